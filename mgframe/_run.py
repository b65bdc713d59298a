"""Simulates one setting."""

from collections.abc import Callable, Iterable, Mapping
from os import PathLike

from mgframe._base.errors import InputError
from mgframe._base.progress import progress_bar
from mgframe._measure.checkpoint.saving import to_interval
from mgframe._measure.checks.trials import Findings, plugins_of
from mgframe._measure.observable import Observable
from mgframe._measure.plan import DEFAULT_SAMPLES, Plan, make_plan, to_samples
from mgframe._measure.result import Result, assemble, doubtful, point_record
from mgframe._measure.statistics import Tally
from mgframe._measure.target import Targets, Verdict, check_targets, decide, to_targets
from mgframe._model.components.hints import hinting
from mgframe._model.components.theory import Theory
from mgframe._model.game import Game, Spec
from mgframe._parallel.sample_set import SampleSet, fit_jobs, trial_of
from mgframe._parallel.workers import in_order
from mgframe._theory.predict import DEFAULT_CLOSURE, theory_of, theory_part


@hinting
def run(
    game: Game | None = None,
    *,
    samples: int = DEFAULT_SAMPLES,
    seed: int | None = None,
    burn_in: int | str | None = None,
    steps: int | str | None = None,
    observe: Iterable[Observable | Spec] | Observable | Spec = (),
    closure: Theory | Spec = DEFAULT_CLOSURE,
    target_error: Mapping[str, float | str] | str | Iterable[str] | None = None,
    jobs: int | None = None,
    out: str | PathLike[str] | None = None,
    progress: bool = False,
    checkpoint: float | None = None,
) -> Result:
    """Measure independent draws of a game, and put the theory beside them.

    Args:
        game: The game. By default `Game()`.
        samples: How many draws of the tables. The errors come from their spread.
        seed: It fixes every result. By default a fresh one, which the result records.
        burn_in: The steps before measuring: a count, or a multiple of the number of histories p,
            such as "400p". By default 100p, and more where a game is slow to equilibrate.
        steps: The steps measured, in the same form. By default twice the default burn-in.
        observe: Observables besides the standard ones, as names, classes or instances.
        closure: The theory.
        target_error: The errors wanted, as in `{"sigma2": 0.001}`, or `{"sigma2": "1%"}` for a
            relative one. Samples are added beyond `samples` until each is met.
        jobs: The samples at once. It never changes a result. By default the cores, as far as
            memory allows.
        out: A result folder. The samples are added to it, and those that it holds are not
            computed again.
        progress: Whether to show the progress and the time left.
        checkpoint: With `out`, the seconds between saves of each running sample, from which the
            same call continues. By default 300, and 0 for never.

    Returns:
        The estimates, the theory, and any warnings and notes.

    Example:
        >>> game = mgframe.Game(agents=65, memory=7)
        >>> result = mgframe.run(game, seed=1, observe="gain", target_error={"c": 0.02})
        >>> result["c"].error <= 0.02
        True
    """
    plan = make_plan(Game() if game is None else game, burn_in, steps, observe, seed)
    samples, theory, targets = to_samples(samples), theory_of(closure), to_targets(target_error)
    check_targets(plan, targets)
    seconds = to_interval(checkpoint)
    if out is not None:
        from mgframe._sweep.adding import add_point
        from mgframe._sweep.experiment import Point

        point = Point(plan, samples, theory, targets)
        point.default_closure = closure is DEFAULT_CLOSURE
        return add_point(point, out, jobs, progress, seconds, drawn_seed=seed is None)
    if checkpoint is not None and seconds:
        raise InputError("checkpoints are kept in a result folder: name one with --out, or out=")

    record = point_record(plan)
    with progress_bar("simulating", progress) as report:
        tally, found = _measure_in_rounds(plan, samples, targets, jobs, report)
    predicted = theory_part(plan.game, theory, tally, jobs, progress)
    result = assemble(record, tally.count, str(theory), tally, predicted, targets=targets)
    if isinstance(found, Findings) and found.warnings:
        result.warnings.extend(found.warnings)
        doubtful(result).update(found.names or result)
    return result


def _measure_in_rounds(
    plan: Plan,
    samples: int,
    targets: Targets,
    jobs: int | None,
    report: Callable[[float], None],
) -> tuple[Tally, object]:
    """Also gives the outcome of the plugins' trial."""
    tally, verdict, found = Tally(), Verdict(samples, samples), None

    def report_round(fraction: float) -> None:
        done = sample_set.indices[0] + fraction * len(sample_set.indices)
        # With a target the end of a round may not be the end.
        report(done / (verdict.expected + bool(targets)))

    while tally.count < verdict.samples:
        sample_set = SampleSet(plan, range(tally.count, verdict.samples))
        if not tally.count and plugins_of(plan):
            sample_set.trial = trial_of(plan)
        found = in_order(sample_set, fit_jobs([sample_set], jobs), report_round, tally.add) or found
        verdict = decide(targets, tally.estimates(), tally.count)
    return tally, found
