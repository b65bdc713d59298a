"""`mgframe reproduce`."""

from pathlib import Path
from typing import Annotated

import typer

import mgframe
from mgframe._cli import options as o
from mgframe._cli import output
from mgframe._cli.options import begin, given, option
from mgframe._figures.reproduce import copy_experiments, figure_names, summary_of


def reproduce(
    figures: Annotated[
        o.Texts,
        typer.Argument(
            metavar="FIGURE",
            help=f"{', '.join(figure_names())}.  [default: the first five]",
            show_default=False,
        ),
    ] = None,
    out: Annotated[
        str, option(metavar="DIR", help="For figures, experiments and results.", default="figures")
    ] = "figures",
    full: Annotated[bool, typer.Option("--full", help="Use the paper's sizes.")] = False,
    listed: Annotated[
        bool, typer.Option("--list", help="Say what each figure shows, and make none.")
    ] = False,
    jobs: o.Jobs = None,
) -> None:
    """Make the paper's figures, and the known result of each game."""
    begin()
    if listed:
        for name in figure_names():
            output.say(f"{name:<17} {summary_of(name)}")
        return
    from mgframe._cli.views.points import exit_on_failures, warn_of_points

    for experiment in copy_experiments(figures or [], Path(out).expanduser(), full):
        output.note(f"running {experiment}")
        folder = experiment.with_suffix("")
        results = mgframe.sweep(experiment, out=folder, progress=True, **given(jobs=jobs))
        warn_of_points(results)
        exit_on_failures(results)
        files = [experiment.with_suffix(suffix) for suffix in (".png", ".pdf")]
        mgframe.plot(results, out=files)
        output.say(str(files[0]))
