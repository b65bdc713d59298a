"""`mgframe dynamics`."""

from typing import Annotated, Any

import mgframe
from mgframe._base.errors import InputError
from mgframe._cli import options as o
from mgframe._cli import output
from mgframe._cli.game_options import with_game_options
from mgframe._cli.options import begin, given, option


@with_game_options(
    agents="Agents of a game to measure too.",
    memory="Memory of a game to measure too.",
    histories="Histories of a game to measure too, in place of -M.",
    alpha="p/N. As the only size, it solves the theory alone.",
)
def dynamics(
    settings: dict[str, Any],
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
    from mgframe._cli.views.dynamics import show_dynamics
    from mgframe._figures.style import FORMATS

    sizes = settings.keys() & {"alpha", "agents", "memory", "histories", "groups"}
    theory_alone = sizes == {"alpha"}
    game = (mgframe.Model if theory_alone else mgframe.Game)(**settings)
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
        show_dynamics(result)
    output.warn(result.warnings)
    if arrays:
        result.save(arrays)
    if figures:
        mgframe.plot(result, out=figures)
    for name in filter(None, [arrays, *figures]):
        output.note(f"wrote {name}")
