"""`mgframe trace`."""

from typing import Annotated, Any

import mgframe
from mgframe._cli import options as o
from mgframe._cli import output
from mgframe._cli.game_options import with_game_options
from mgframe._cli.options import begin, given, option


@with_game_options()
def trace(
    settings: dict[str, Any],
    steps: Annotated[
        o.Text,
        option(
            metavar="STEPS",
            help="A count (50000, 1e6) or a multiple of 2^M (400p).",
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
) -> None:
    """Draw the course of one sample: bids, agents and histories."""
    begin(plugin)
    from mgframe._figures.trace import trace as draw
    from mgframe._simulation.game import size_warnings

    game, files = mgframe.Game(**settings), out or ["trace.png"]
    output.warn(size_warnings(game))
    draw(game, out=files, progress=True, **given(steps=steps, seed=seed, sample=sample))
    for file in files:
        output.say(file)
