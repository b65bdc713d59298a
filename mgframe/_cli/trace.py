"""`mgframe trace`."""

from typing import Annotated, Any

import mgframe
from mgframe._cli import options as o
from mgframe._cli import output
from mgframe._cli.game_options import with_game_options
from mgframe._cli.options import begin, given, option
from mgframe._cli.plot import Size, Title


@with_game_options()
def trace(
    settings: dict[str, Any],
    steps: Annotated[
        o.Text,
        option(
            metavar="STEPS",
            help="A count (50000, 1e6) or a multiple of p (400p).",
            default="200p, at least 4000",
        ),
    ] = None,
    seed: o.Seed = None,
    sample: Annotated[
        o.Text, option(metavar="INDEX", help="Which sample of `run` with this seed.", default="0")
    ] = None,
    plugin: o.Plugins = None,
    out: Annotated[
        o.Texts,
        option(metavar="FILE", help="A .png, .pdf or .svg. Repeatable.", default="trace.png"),
    ] = None,
    size: Size = None,
    title: Title = None,
) -> None:
    """Draw the trajectory of one sample: bids, agents and histories."""
    begin(plugin)
    from mgframe._model.game import components_of
    from mgframe._parallel.stuck import plugins_among, suspecting

    game, files = mgframe.Game(**settings), out or ["trace.png"]
    choices = given(steps=steps, seed=seed, sample=sample, size=size, title=title)
    with suspecting(plugins_among(components_of(game))):
        mgframe.trace(game, out=files, progress=True, **choices)
    for file in files:
        output.say(file)
