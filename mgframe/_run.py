"""Simulates one setting."""

from collections.abc import Iterable
from os import PathLike

from mgframe._base.progress import progress_bar
from mgframe._components.observable import Observable
from mgframe._components.registry import build
from mgframe._components.theory import Theory
from mgframe._measure.plan import DEFAULT_SAMPLES, make_plan, to_samples
from mgframe._measure.result import Result, assemble, point_record
from mgframe._measure.statistics import Tally
from mgframe._parallel.workers import Batch, fit_jobs, in_order
from mgframe._simulation.game import Game, Spec
from mgframe._sweep.experiment import Point
from mgframe._sweep.sweep import add_point
from mgframe._theory.predict import DEFAULT_CLOSURE, theory_beside


def run(
    game: Game | None = None,
    *,
    samples: int = DEFAULT_SAMPLES,
    seed: int | None = None,
    burn_in: int | str | None = None,
    steps: int | str | None = None,
    observe: Iterable[Observable | Spec] | Observable | Spec = (),
    closure: Theory | Spec = DEFAULT_CLOSURE,
    jobs: int | None = None,
    out: str | PathLike[str] | None = None,
    progress: bool = False,
) -> Result:
    """Measure `samples` independent draws of a game.

    `burn_in` and `steps` are counts, or multiples of 2^M such as "400p". `observe` adds to the
    standard observables. `jobs` never changes a result. `out` adds the samples to a result folder.
    """
    plan = make_plan(Game() if game is None else game, burn_in, steps, observe, seed)
    samples, theory = to_samples(samples), build(Theory, closure)
    if out is not None:
        return add_point(Point(plan, samples, theory), out, jobs, progress)

    batch, tally, record = Batch(plan, range(samples)), Tally(), point_record(plan)
    jobs = fit_jobs([batch], jobs)
    with progress_bar("simulating", progress) as report:
        in_order(batch, jobs, report, tally.add)
    beside = theory_beside(plan.game, theory, tally.frequencies.mean)
    return assemble(record, samples, str(theory), tally, beside)
