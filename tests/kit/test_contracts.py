"""Every built-in keeps its contract, and each check catches a plugin that breaks it."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from support.commands import command

import mgframe
from mgframe._model.components.registry import registry
from mgframe.testing import check, games

CALLS = itertools.count()


@pytest.mark.slow
@pytest.mark.parametrize("entry", registry().entries(), ids=lambda entry: entry.component.name)
def test_built_ins(entry):
    if entry.component.name == "state":  # it needs a name, and agents who have such an array
        check("state:name=gene", examples=6, population="genes")
        return
    subject = "exact:effort=0.5" if entry.component.name == "exact" else entry.component
    check(subject, examples=6 if entry.component.kind == "population" else 25)


def test_a_slow_theory_is_solved_for_one_ergodic_game_at_its_defaults():
    class Slow(mgframe.Theory):
        effort: float = mgframe.parameter(1.0, minimum=0.5, maximum=1000)

        def predict_using(self, model, **how):
            asked.append((self.effort, round(model.alpha), model.strategies))
            return mgframe.Prediction({"c": 0.5})

    asked = []
    check(Slow)
    assert asked == [(1, 4, 2)] * 2


def broken(kind, **methods):
    return type("Broken", (kind,), methods)


def noise(function):
    return broken(mgframe.Noise, mean_choice=lambda self, q: function(q))


def tables(function, **flags):
    def draw(self, game, histories, rng):
        return function(rng, (len(histories), game.strategies, game.agents))

    return broken(mgframe.Tables, draw=draw, **flags)


def learning(change, **terms):
    def update(self, valuations, step):
        scale = self.game.learning_rate / self.game.agents**0.5
        return change(valuations - scale * step.payoff * step.entries)

    declared = mgframe.LinearTerms(**terms) if terms else None
    return broken(mgframe.Learning, update=update, terms=lambda self: declared)


def remember(self, block):
    self.last = block.bids.mean()


@pytest.mark.slow
@pytest.mark.parametrize(
    "plugin, breach",
    [
        (broken(mgframe.History, next=lambda self, h, bid: 2 * h + 1), "from 0 to"),
        (
            broken(mgframe.History, next=lambda self, h, bid: next(CALLS) % 1001 % 3 % 2),
            "same seed",
        ),
        (broken(mgframe.History), "needs a method next"),
        (noise(lambda q: 1.5 * np.tanh(q)), r"within \[−1, 1\]"),
        (noise(lambda q: np.tanh(q + 0.1)), "odd"),
        (noise(lambda q: np.tanh(q) / (1 + np.abs(q))), "non-decreasing"),
        (noise(lambda q: q / np.abs(q).max()), "block length"),
        (broken(mgframe.Payoff, value=lambda self, a: a - a.mean()), "block length"),
        (broken(mgframe.Payoff, value=lambda self, a: np.where(a == 0, np.inf, a)), "finite"),
        (broken(mgframe.Payoff, value=lambda self, a: 2 * a, linear=True), "must be A"),
        (tables(lambda rng, shape: np.random.normal(size=shape)), "same seed"),
        (tables(lambda rng, shape: rng.normal(shape[::-1]).T), "block length"),
        (tables(lambda rng, shape: rng.normal(shape), binary=True), "±1"),
        (tables(lambda rng, shape: rng.uniform(shape), independent=True), "mean 0"),
        (tables(lambda rng, shape: rng.normal(shape[1:])), "shape"),
        (broken(mgframe.Learning), "needs a method update"),
        (learning(lambda u: np.random.normal(size=u.shape)), "same seed"),
        (learning(lambda u: u[:, 0]), "shape"),
        (learning(lambda u: u * np.nan), "NaN"),
        (learning(lambda u: u, reward=0.1), "must declare what update does"),
        (learning(lambda u: 0.999 * u, reward=0), "must declare what update does"),
        (broken(mgframe.Observable, result=lambda self: next(CALLS)), "same seed"),
        (broken(mgframe.Observable, add=remember, result=lambda self: self.last), "block length"),
        (broken(mgframe.Observable, result=lambda self: "high"), "a number"),
        (
            broken(mgframe.Observable, result=lambda self: np.unique(self.window.visits)),
            "same names and lengths",
        ),
        (broken(mgframe.Theory, predict=lambda self, m: mgframe.Prediction({"c": np.nan})), "NaN"),
        (broken(mgframe.Theory, predict=lambda self, m: {"c": 1}), "Prediction"),
    ],
)
def test_each_breach_is_caught(plugin, breach):
    with pytest.raises(AssertionError, match=breach):
        check(plugin)


@pytest.mark.slow
def test_the_command_prints_the_smallest_case(tmp_path):
    (tmp_path / "bad.py").write_text(
        "import mgframe\n"
        "class Bad(mgframe.History):\n"
        "    def next(self, history, bid):\n"
        "        return -1 if self.memory > 3 else 0\n"
        "@mgframe.hookimpl\n"
        "def mgframe_components():\n"
        "    return [Bad]\n"
    )
    printed = command("plugins check bad true --plugin bad.py", cwd=tmp_path, status=1).stdout
    assert "agents=1, memory=4" in printed and "steps=2" in printed
    assert "ok      history true" in printed
    assert [file.name for file in tmp_path.iterdir()] == ["bad.py"]


@settings(max_examples=10)
@given(games(memory=3, noise="additive:T=1"))
def test_the_strategy_takes_fixed_settings(game):
    assert (game.memory, game.strategies, game.noise.T) == (3, 2, 1)
