"""`mgframe reproduce`."""

from pathlib import Path
from typing import Annotated

import typer

import mgframe
from mgframe._cli import options as o
from mgframe._cli import output
from mgframe._cli.options import begin, given, option
from mgframe._figures.reproduce import copy_experiments, figure_names, shipped_file, summary_of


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
        bool,
        typer.Option(
            "--list", help="Say how large each figure's games are and what it shows, and make none."
        ),
    ] = False,
    jobs: o.Jobs = None,
) -> None:
    """Make the paper's figures, and the known result of each game."""
    begin()
    if listed:
        sizes = {name: _sizes(shipped_file(name, full)) for name in figure_names()}
        if output.results().isatty():  # a pipe gets one whole line for each figure
            rows = [(name, size, summary_of(name)) for name, size in sizes.items()]
            output.table(["figure", "games", "what it shows"], rows, 3)
            return
        widest = max(map(len, sizes.values()))
        for name, size in sizes.items():
            output.say(f"{name:<17} {size:<{widest}}  {summary_of(name)}")
        return
    from mgframe._cli.views.messages import exit_on_failures, warn_of_points

    for experiment in copy_experiments(figures or [], Path(out).expanduser(), full):
        output.note(f"running {experiment}")
        folder = experiment.with_suffix("")
        results = mgframe.sweep(experiment, out=folder, progress=True, **given(jobs=jobs))
        warn_of_points(results, shown=_drawn(results))
        exit_on_failures(results)
        files = [experiment.with_suffix(suffix) for suffix in (".png", ".pdf")]
        mgframe.plot(results, out=files)
        output.say(str(files[0]))


def _drawn(results: "mgframe.Results") -> list[str] | None:
    """The numbers in the experiment's figure, with those of its groups. None stands for all."""
    from mgframe._base.plot_choices import read_plot_choices
    from mgframe._export.results import plot_choices

    choices = read_plot_choices(plot_choices(results))
    asked = choices.get("map") or choices.get("y") or ()
    names = {name for point in results for name in point}
    return [name for name in names if {name, name.partition("_")[0]} & set(asked)] or None


def _sizes(experiment: Path) -> str:
    """As in "N = 23 to 5793, M = 8"."""
    from mgframe._model.history_use import uses_histories
    from mgframe._sweep.experiment import Experiment

    games = [point.plan.game for point in Experiment(experiment).points(seed=0)]
    sizes: dict[str, list[int]] = {"N": [game.agents for game in games]}
    games = list(filter(uses_histories, games))
    if all(game.memory for game in games):
        sizes["M"] = [game.memory or 0 for game in games]
    else:
        sizes["P"] = [game.histories for game in games]
    return ", ".join(
        f"{letter} = {min(values)}" + f" to {max(values)}" * (min(values) < max(values))
        for letter, values in sizes.items()
        if values
    )
