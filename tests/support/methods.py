"""How the engine has played a simulation."""


def method_of(sim):
    group = sim.by_group()["all"]
    assert group._method.representation == group._native.representation
    return group._method


def on_doubles(sim):
    return method_of(sim).representation == "doubles"
