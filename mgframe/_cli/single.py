"""The commands for one setting: run, theory and dynamics."""

from typing import Annotated, Any

import mgframe
from mgframe._base.errors import InputError, NotCovered
from mgframe._cli import options as o
from mgframe._cli import output
from mgframe._cli.options import begin, given, option

_STEPS = "A count (50000, 1e6) or a multiple of 2^M (400p)."


def _game_options(arguments: dict[str, Any]) -> dict[str, Any]:
    from mgframe._sweep.experiment import GAME_KEYS

    return given(**{key: arguments.get(key) for key in GAME_KEYS})


def run(
    agents: o.Agents = None,
    memory: o.Memory = None,
    alpha: o.Alpha = None,
    strategies: o.Strategies = None,
    history: o.History = None,
    noise: o.Noise = None,
    payoff: o.Payoff = None,
    tables: o.Tables = None,
    learning_rate: o.LearningRate = None,
    bias: o.Bias = None,
    spread: o.Spread = None,
    burn_in: Annotated[
        o.Text,
        option(metavar="STEPS", help=f"Steps before measuring. {_STEPS}", default="100p or more"),
    ] = None,
    steps: Annotated[
        o.Text, option(metavar="STEPS", help=f"Steps measured. {_STEPS}", default="200p or more")
    ] = None,
    samples: o.Samples = None,
    seed: o.Seed = None,
    observe: Annotated[
        o.Texts,
        option(
            metavar="NAME", help="Also measure this: chi, chi_R, delta2, gain, bids. Repeatable."
        ),
    ] = None,
    closure: o.Closure = None,
    jobs: o.Jobs = None,
    plugin: o.Plugins = None,
    out: Annotated[
        o.Text, option(metavar="DIR", help="Add the samples to this result folder.")
    ] = None,
    as_json: o.Json = False,
) -> None:
    """Simulate one setting, with error bars and the theory."""
    begin(plugin)
    from mgframe._cli import views

    game = mgframe.Game(**_game_options(locals()))
    window = given(burn_in=burn_in, steps=steps, observe=observe, samples=samples, seed=seed)
    result = mgframe.run(
        game, **window, **given(closure=closure, jobs=jobs, out=out), progress=True
    )
    if as_json:
        output.document(result.to_dict() | {"warnings": output.raised_warnings + result.warnings})
    else:
        views.show_result(result)
    output.warn(result.warnings)
    views.exit_on_failures([result])


def theory(
    alpha: Annotated[
        o.Texts,
        option(
            metavar="X|FROM:TO:COUNT",
            help="p/N. Repeatable; 0.1:10:40 is 40 log-spaced values.",
            default="0.25:8:6",
        ),
    ] = None,
    history: o.History = None,
    noise: o.Noise = None,
    closure: o.Closure = None,
    plugin: o.Plugins = None,
    as_json: o.Json = False,
) -> None:
    """Solve the stationary equations."""
    begin(plugin)
    from mgframe._base.files import jsonable
    from mgframe._base.progress import progress_bar
    from mgframe._cli import views
    from mgframe._theory.predict import DEFAULT_CLOSURE, alpha_values

    alphas = [value for text in alpha or ["0.25:8:6"] for value in alpha_values(text)]
    rules = given(history=history, noise=noise, closure=closure)
    predictions, reasons = {}, []
    with progress_bar("solving", True) as report:
        for done, value in enumerate(alphas):
            report(done / len(alphas))
            try:
                predictions[value] = mgframe.predict(alpha=value, **rules)
            except NotCovered as reason:
                reasons.append(f"no prediction at alpha = {value:g}: {reason}")
    if not predictions:
        raise NotCovered(reasons[0])
    first = next(iter(predictions.values()))
    points = [{"alpha": value, "ergodic": None, **dict.fromkeys(first.values)} for value in alphas]
    for point in points:
        if found := predictions.get(point["alpha"] or 0):
            point.update(found.values, ergodic=found.ergodic)
    caveats = [text for p in predictions.values() if p.ergodic for text in p.warnings]
    warnings = [*dict.fromkeys(caveats), *reasons]
    model = mgframe.Model(alpha=1, **given(history=history, noise=noise))
    setting = {"history": str(model.history), "noise": str(model.noise)}
    setting["closure"] = closure or DEFAULT_CLOSURE
    if as_json:
        content = {"alpha_c": first.alpha_c, "points": points, "warnings": warnings}
        output.document(jsonable({"parameters": setting, **content}))
    else:
        views.show_theory(setting, first.alpha_c, points)
    output.warn(warnings)


def dynamics(
    agents: Annotated[
        o.Text, option("--agents", "-N", metavar="N", help="Agents of a game to measure too.")
    ] = None,
    memory: Annotated[
        o.Text, option("--memory", "-M", metavar="M", help="Memory of a game to measure too.")
    ] = None,
    alpha: Annotated[
        o.Text, option(metavar="X", help="p/N. As the only size, it solves the theory alone.")
    ] = None,
    strategies: o.Strategies = None,
    history: o.History = None,
    noise: o.Noise = None,
    payoff: o.Payoff = None,
    tables: o.Tables = None,
    learning_rate: o.LearningRate = None,
    bias: o.Bias = None,
    spread: o.Spread = None,
    until: Annotated[
        o.Text, option(metavar="T", help="The last time, t = steps * eta/2p.", default="8")
    ] = None,
    every: Annotated[
        o.Text, option(metavar="DT", help="The spacing of reported times.", default="0.5")
    ] = None,
    kick_at: Annotated[
        o.Texts, option(metavar="T", help="Measure G(t, T) from twin runs. Repeatable.")
    ] = None,
    step: Annotated[
        o.Text, option(metavar="DT", help="The solver's longest step.", default="0.1 eta or less")
    ] = None,
    effort: Annotated[
        o.Text, option(metavar="X", help="4 halves the solver's sampling error.", default="1")
    ] = None,
    samples: o.Samples = None,
    seed: o.Seed = None,
    closure: Annotated[
        o.Text, option(metavar="NAME", help="A plugin's theory. The built-in closures agree here.")
    ] = None,
    jobs: o.Jobs = None,
    plugin: o.Plugins = None,
    out: Annotated[
        o.Text, option(metavar="DIR|FILE.npz", help="Store the arrays; in a folder, a figure too.")
    ] = None,
    figure: Annotated[
        o.Text, option(metavar="FILE", help="Draw theory over simulation: .png, .pdf or .svg.")
    ] = None,
    as_json: o.Json = False,
) -> None:
    """Solve the two-time equations, and measure the same in a game."""
    begin(plugin)
    from mgframe._base.files import writable_file
    from mgframe._cli import views
    from mgframe._figures.style import FORMATS

    rules = _game_options(locals())
    theory_alone = alpha is not None and agents is None and memory is None
    game = (mgframe.Model if theory_alone else mgframe.Game)(**rules)
    arrays, figures = out, [figure] if figure else []
    if out is not None and not out.lower().endswith(".npz"):
        if out.lower().endswith(FORMATS):
            raise InputError(f"--out takes a folder or an .npz file: use --figure {out}")
        arrays, figures = f"{out}/dynamics.npz", figures or [f"{out}/dynamics.png"]
    for name in figures:
        writable_file(name, FORMATS)
    if arrays:
        writable_file(arrays)

    solver = given(until=until, every=every, step=step, effort=effort, closure=closure)
    sampling = given(kick_at=kick_at, samples=samples, seed=seed, jobs=jobs)
    result = mgframe.dynamics(game, **solver, **sampling, progress=True)
    if as_json:
        output.document(result.to_dict())
    else:
        views.show_dynamics(result)
    output.warn(result.warnings)
    if arrays:
        result.save(arrays)
    if figures:
        mgframe.plot(result, out=figures)
    for name in filter(None, [arrays, *figures]):
        output.note(f"wrote {name}")
