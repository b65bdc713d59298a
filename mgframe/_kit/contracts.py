"""What each kind of component promises. A contract raises if one case breaks it."""

import copy
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mgframe._base.arrays import Array
from mgframe._base.errors import NotCovered, PluginError
from mgframe._compile.doubts import doubt_of
from mgframe._compile.marking import running_as
from mgframe._engine import Random
from mgframe._measure.checks.trials import HOW_TO_REPEAT, try_own_code
from mgframe._measure.plan import Plan
from mgframe._measure.sample import measure
from mgframe._model.components.component import takes_any_histories
from mgframe._model.components.learning import Learning
from mgframe._model.components.payoff import depends_on_sign_only
from mgframe._model.game import Game
from mgframe._simulation.simulation import Simulation
from mgframe._simulation.tables.recipe import recipe_of
from mgframe._simulation.tables.storage import draw_tables, regrowable_tables, unpack_tables
from mgframe._theory.predict import predict

_ROUNDING = 1e-12
_BURN_IN, _TRIAL_SECONDS = 3, 0.03
_SAME_SEED = f"the same seed must give the same result. {HOW_TO_REPEAT}"


class Breach(Exception):
    pass


@dataclass(frozen=True)
class Case:
    component: Any
    game: Game
    seed: int
    steps: int
    #: The length of the short blocks that must give what one long block gives.
    block: int

    def __str__(self) -> str:
        return f"{self.component}, seed={self.seed}, steps={self.steps}, block={self.block}"


def _require(holds: object, promise: str) -> None:
    if not holds:
        raise Breach(promise)


def _same(first: Any, second: Any) -> bool:
    return np.shape(first) == np.shape(second) and np.allclose(
        first, second, rtol=1e-9, atol=_ROUNDING, equal_nan=True
    )


def _plays(case: Case) -> None:
    """The engine itself refuses whatever is out of range."""

    def play(block: int) -> Array:
        simulation = Simulation(case.game, seed=case.seed)
        lengths = np.diff([*range(0, case.steps, block), case.steps])
        return np.hstack([(b.bids, b.histories) for b in map(simulation.advance, lengths)])

    whole = play(case.steps)
    pieced_alike = _same(whole, play(case.block))
    # A short game can repeat by luck, which would put the blame on the blocks.
    for _ in range(1 if pieced_alike else 20):
        _require(_same(whole, play(case.steps)), _SAME_SEED)
    _require(pieced_alike, "the result must not depend on the block length")


def _elementwise(function: Callable[[Array], Array], inputs: Array, block: int) -> Array:
    with np.errstate(over="ignore", under="ignore"):
        values = np.asarray(function(inputs.copy()))
        _require(values.shape == inputs.shape, "it must give one value for each input")
        _require(_same(values, function(inputs.copy())), "the same input must give the same value")
        parts = [function(inputs[at : at + block].copy()) for at in range(0, len(inputs), block)]
    _require(_same(values, np.concatenate(parts)), "a value must not depend on the block length")
    return values


def _everywhere(holds: Array, promise: str, name: str, inputs: Array) -> None:
    if not holds.all():
        broken = inputs[~holds]
        simplest = broken[np.abs(np.log(np.abs(broken) + 1e-300)).argmin()]
        raise Breach(f"{promise}, and is not at {name} = {simplest:.6g}")


def noise(case: Case) -> None:
    sizes = np.concatenate([[1e-100], np.exp2(np.arange(-160, 161) / 4), [1e30]])
    q = np.concatenate([-sizes[::-1], sizes])
    sigma = _elementwise(case.component.mean_choice, q, case.block + 20)
    _everywhere(np.abs(sigma) <= 1, "σ[q] must be within [−1, 1]", "q", q)
    _everywhere(np.abs(sigma + sigma[::-1]) <= _ROUNDING, "σ[q] must be odd", "q", q)
    _everywhere(np.diff(sigma) >= -_ROUNDING, "σ[q] must be non-decreasing", "q", q[1:])
    _plays(case)


def payoff(case: Case) -> None:
    bids = np.arange(-case.game.agents, case.game.agents + 1) / math.sqrt(case.game.agents)
    values = _elementwise(case.component.value, bids, case.block)
    _everywhere(np.isfinite(values), "g(A) must be finite", "A", bids)
    if case.component.linear:
        _everywhere(values == bids, "with linear = True, g(A) must be A", "A", bids)
    if depends_on_sign_only(case.component):
        on_signs = case.component.value(np.sign(bids))
        _everywhere(values == on_signs, "with by_sign = True, g(A) must be g(sgn A)", "A", bids)
    _plays(case)


def tables(case: Case) -> None:
    game = case.game
    rows = [
        range(at, min(at + case.block, game.histories))
        for at in range(0, game.histories, case.block)
    ]
    whole, again, pieced = (draw_tables(game, Random(case.seed), r) for r in (None, None, rows))
    _require(np.array_equal(whole, again), _SAME_SEED)
    _require(np.array_equal(whole, pieced), "the result must not depend on the block length")
    if recipe := recipe_of(game):
        regrown = regrowable_tables(game, recipe, Random(case.seed))
        _require(
            np.array_equal(unpack_tables(game, regrown), unpack_tables(game, whole)),
            "from_coins must describe what draw does",
        )
    entries = unpack_tables(game, whole).astype(float)
    if case.component.independent and entries.size >= 1000:
        neighbours = entries[..., 1:] * entries[..., :-1]
        for zero_mean in (entries, entries**2 - 1, neighbours):
            _require(
                abs(zero_mean.mean()) <= 7 * zero_mean.std() / math.sqrt(zero_mean.size),
                "with independent = True, entries must be unrelated, with mean 0 and variance 1",
            )
    _plays(case)


def keeps_contract(case: Case) -> None:
    """First come the trials that `run` and `sweep` play. Compiled code stays checked after them."""
    plan = Plan(case.game, _BURN_IN, case.steps, (), case.seed)
    warnings, trial = try_own_code(plan, (case.component,), case.steps, _TRIAL_SECONDS)
    try:
        with running_as("checked", trial.pardons) if trial else running_as("fast"):
            # What does not repeat cannot equal its plain code either, so that is said first.
            contract = _plays if warnings else CONTRACTS[case.component.kind]
            contract(case)
    except PluginError as error:
        if not (error.__cause__ and doubt_of(error.__cause__)):  # only a trial can judge a doubt
            raise
    if warnings:
        raise Breach(warnings[0])


def population(case: Case) -> None:
    _plays(case)
    simulation = Simulation(case.game, seed=case.seed)
    simulation.advance(case.block)
    twin = copy.copy(simulation)
    _require(
        _same(twin.advance(case.block).bids, simulation.advance(case.block).bids),
        "a copy must continue as the original does: keep all state on self, and no array that is "
        "a slice of another",
    )
    _measures(case, ())


def learning(case: Case) -> None:
    _plays(case)
    rule = case.component
    if rule.terms() is None:
        return
    in_numpy = copy.copy(rule)
    members = {"terms": Learning.terms, "needs_memory": not takes_any_histories(type(rule))}
    in_numpy.__class__ = type(type(rule).__name__, (type(rule),), members)
    # From q = 0, rounding would break ties in `update` that the engine keeps.
    start = Random(case.seed, "contract").normal((case.game.agents, case.game.strategies))
    compiled, written = (
        Simulation(case.game.replace(learning=form), seed=case.seed, valuations=start)
        for form in (rule, in_numpy)
    )
    for step in range(case.steps):
        bids = compiled.advance(1).bids, written.advance(1).bids
        valuations = compiled.valuations
        _require(
            _same(*bids) and np.allclose(valuations, written.valuations, rtol=1e-9, atol=1e-9),
            f"terms() must declare what update does, and they part at step {step}",
        )
        # Forgetting can wipe the start out, and so bring the ties back.
        if np.diff(np.sort(valuations)).min(initial=1) < 1e-9:
            return


def observable(case: Case) -> None:
    _measures(case, (case.component,))


def _measures(case: Case, observables: tuple[Any, ...]) -> None:
    plan = Plan(case.game, _BURN_IN, case.steps, observables, case.seed)
    whole, again, pieced = (measure(plan, 0, block).values for block in (10**6, 10**6, case.block))
    for other, promise in (
        (again, _SAME_SEED),
        (pieced, "the result must not depend on the block length"),
    ):
        _require(whole.keys() == other.keys(), promise)
        _require(all(_same(whole[name], other[name]) for name in whole), promise)
    other = measure(replace(plan, seed=case.seed + 1), 0).values
    _require(
        {k: np.shape(v) for k, v in whole.items()} == {k: np.shape(v) for k, v in other.items()},
        "every sample must give the same names and lengths",
    )


def theory(case: Case) -> None:
    try:
        first, second = (predict(case.game, closure=case.component).values for _ in range(2))
    except NotCovered as reason:
        _require(str(reason), "NotCovered must give a reason")
        return
    unknown = [name for name, value in first.items() if value is not None and math.isnan(value)]
    _require(not unknown, f"what is not predicted must be None, not NaN: {', '.join(unknown)}")
    _require(first == second, "the same game must give the same prediction")


CONTRACTS: dict[str, Callable[[Case], None]] = {
    "history": _plays,
    "noise": noise,
    "payoff": payoff,
    "tables": tables,
    "learning": learning,
    "population": population,
    "observable": observable,
    "theory": theory,
}
