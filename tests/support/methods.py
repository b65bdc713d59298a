"""How the engine has played a simulation."""


def method_of(sim):
    method = sim._agents.method
    assert method.representation == sim._agents._engine.representation
    return method


def on_doubles(sim):
    return method_of(sim).representation == "doubles"
