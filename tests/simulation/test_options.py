"""Options and kinds are declared once. Nothing that follows from them may drift apart."""

import inspect

import pytest
import typer
from support.commands import ROOT, strict_json
from typer.testing import CliRunner

import mgframe
from mgframe._base.options import GAME_KINDS, OPTIONS, RULES, SIZES
from mgframe._cli.main import app
from mgframe._kit.contracts import CONTRACTS
from mgframe._measure.kinds import KINDS

# For each rule, a value that changes the numbers of a small game. A new rule needs one here.
CHANGED = {
    "strategies": 3,
    "history": "consistent-fake:zeta=0.5,kappa=1",
    "noise": "multiplicative:T=1",
    "payoff": "sign",
    "tables": "gaussian",
    "learning": "impact:k=0.5",
    "learning_rate": 0.01,
    "bias": 2.0,
    "spread": 3.0,
    "external_bid": 0.7,
    "comfort": 0.6,
    "population": "genes:floor=-4",
}
SMALL = {"agents": 21, "memory": 3, "spread": 1}
WINDOW = {"burn_in": 0, "steps": 300, "samples": 1, "seed": 1}


def defaults(function):
    return {name: p.default for name, p in inspect.signature(function).parameters.items()}


def flags(command):
    options = typer.main.get_command(app).commands[command].params
    return {flag for option in options for flag in option.opts}


def test_the_signatures():
    rules = {rule.name: rule.default for rule in RULES}
    letters = {option.letter: None for option in OPTIONS if option.letter}
    groups = {"groups": None}
    assert defaults(mgframe.Game) == {size.name: None for size in SIZES} | rules | letters | groups
    sizes = dict.fromkeys(["agents", "N", "S"])
    assert defaults(mgframe.Model) == {"alpha": inspect.Parameter.empty, **sizes, **rules}
    assert inspect.get_annotations(mgframe.Model).keys() >= {"alpha", "agents", *rules}
    in_theory = {rule.name for rule in RULES if rule.in_theory}
    assert defaults(mgframe.predict).keys() & rules.keys() == in_theory


def test_the_flags():
    for option in OPTIONS:
        flag = f"--{option.name.replace('_', '-')}"
        assert flag in flags("run") & flags("dynamics") & flags("trace")
        if option not in SIZES:
            assert (flag in flags("theory")) == option.in_theory


@pytest.mark.slow
@pytest.mark.parametrize("name", [rule.name for rule in RULES])
def test_a_rule_reaches_the_game_by_every_road(name, tmp_path, monkeypatch):
    settings = SMALL | {name: CHANGED[name]} | ({"spread": 0} if name == "population" else {})
    usual, expected = (mgframe.run(mgframe.Game(**s), **WINDOW) for s in (SMALL, settings))
    sigma2 = expected["sigma2"].mean
    assert sigma2 != usual["sigma2"].mean

    mgframe.sweep(settings | WINDOW, out=tmp_path)
    (stored,) = mgframe.load(tmp_path)
    assert stored.parameters[name] == CHANGED[name]
    assert stored["sigma2"].mean == stored.rerun(0)["sigma2"] == sigma2

    line = [f"--{key.replace('_', '-')}={value}" for key, value in (settings | WINDOW).items()]
    with (tmp_path / "printed").open("w") as file:
        monkeypatch.setattr("mgframe._cli.output.results", lambda: file)
        CliRunner().invoke(app, ["run", "--json", *line], catch_exceptions=False)
    printed = strict_json((tmp_path / "printed").read_text())
    assert printed["observables"]["sigma2"]["mean"] == sigma2


def test_the_kinds():
    assert list(KINDS) == [*GAME_KINDS, "observable", "theory"]
    assert CONTRACTS.keys() == KINDS.keys()
    manual = (ROOT / "docs" / "plugins.md").read_text()
    for kind, base in KINDS.items():
        assert getattr(mgframe, kind.title()) is base
        assert (ROOT / "mgframe" / "_kit" / "templates" / f"{kind}.py.in").exists()
        has_own_page = (ROOT / "docs" / f"{kind}s.md").exists() and f"({kind}s.md" in manual
        assert f"## {kind.title()}\n" in manual or has_own_page


class Early(mgframe.Theory):
    """Written before there were learning rules."""

    def predict(self, model):
        return mgframe.Prediction({"c": 0.5})

    def dynamics(self, model, timeline):
        raise AssertionError("it was asked")


@pytest.mark.parametrize(
    "rule, known",
    [
        ({"learning": "impact:k=0.2"}, "learning"),
        ({"tables": "correlated:r=0.2"}, "correlated"),
        ({"tables": "grand-canonical:producers=0.2"}, "grand-canonical"),
        ({"history": "cycle"}, "cycle"),
    ],
)
def test_a_theory_is_asked_only_about_rules_that_it_knows(rule, known):
    model = mgframe.Model(alpha=2, **rule)
    assert mgframe.predict(mgframe.Model(alpha=2), closure=Early).c == 0.5
    for ask in (mgframe.predict, mgframe.dynamics):
        with pytest.raises(mgframe.NotCovered, match=f"does not know the .*{known}"):
            ask(model, closure=Early)
    assert mgframe.run(mgframe.Game(**SMALL, **rule), closure=Early, **WINDOW).theory is None
    later = type("Later", (Early,), {"knows": (known,)})
    assert mgframe.predict(model, closure=later).c == 0.5
