"""The commands for result folders: sweep, show, plot and reproduce."""

from contextlib import nullcontext
from pathlib import Path
from typing import Annotated

import typer

import mgframe
from mgframe._base.errors import InputError
from mgframe._cli import options as o
from mgframe._cli import output
from mgframe._cli.options import begin, given, option

Folder = Annotated[str, typer.Argument(metavar="DIR", help="A result folder.")]
Everything = Annotated[
    bool, typer.Option("--all", help="Include the points of earlier settings and versions.")
]


def sweep(
    file: Annotated[str, typer.Argument(metavar="FILE", help="An experiment, in TOML.")],
    out: Annotated[
        o.Text, option(metavar="DIR", help="The result folder.", default="FILE without .toml")
    ] = None,
    jobs: o.Jobs = None,
    scheduler: Annotated[
        o.Text, option(metavar="ADDRESS", help="Run on the workers of this Dask scheduler.")
    ] = None,
    plugin: o.Plugins = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Only give the points, memory and estimated time.")
    ] = False,
    as_json: o.Json = False,
) -> None:
    """Run an experiment file. Run it again to resume or extend it."""
    begin(plugin)
    from mgframe._cli import views
    from mgframe._cli.cluster import dask_executor
    from mgframe._sweep.forecast import forecast

    folder = out or Path(file).stem
    if dry_run:
        (output.document if as_json else views.show_forecast)(forecast(file, folder, jobs))
        return
    with nullcontext() if scheduler is None else dask_executor(scheduler) as executor:
        results = mgframe.sweep(
            file, out=folder, executor=executor, progress=True, **given(jobs=jobs)
        )
    if as_json:
        output.document(results.to_dict())
    else:
        views.show_results(results)
    views.warn_of_points(results)
    views.exit_on_failures(results)


def show(
    folder: Folder,
    everything: Everything = False,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print CSV, one row a point.")] = False,
    as_json: o.Json = False,
) -> None:
    """Print stored results as a table, JSON or CSV."""
    begin()
    from mgframe._cli import views

    if as_csv and as_json:
        raise InputError("give either --csv or --json")
    results = mgframe.load(folder, everything=everything)
    if as_json:
        output.document(results.to_dict())
    elif as_csv:
        output.write(results.to_csv())
    else:
        views.show_results(results)
    views.warn_of_points(results)
    views.note_failures(results)


def plot(
    folder: Folder,
    y: Annotated[
        o.Texts,
        option(
            "--y",
            "-y",
            metavar="OBSERVABLE",
            help="What to draw, such as c or rho. Repeatable.",
            default="every number",
        ),
    ] = None,
    x: Annotated[
        o.Text,
        option(
            "--x",
            "-x",
            metavar="SETTING",
            help="The axis: alpha, zeta, T, ...",
            default="what varies",
        ),
    ] = None,
    where: Annotated[
        o.Texts, option(metavar="SETTING=VALUE", help="Keep only these points. Repeatable.")
    ] = None,
    closure: Annotated[
        o.Texts, option(metavar="NAME", help="Draw this theory. Repeatable.", default="the sweep's")
    ] = None,
    from_mu2: Annotated[
        o.Texts,
        option(metavar="CLOSURE", help="With rho, add the paper's formula from the measured mu2."),
    ] = None,
    log_y: Annotated[bool, typer.Option("--log-y", help="Use a logarithmic y axis.")] = False,
    out: Annotated[
        o.Texts,
        option(metavar="FILE", help="A .png, .pdf or .svg. Repeatable.", default="DIR/plot.png"),
    ] = None,
    everything: Everything = False,
    plugin: o.Plugins = None,
) -> None:
    """Draw stored results, with error bars and the theory."""
    begin(plugin)
    from mgframe._cli import views

    results, files = mgframe.load(folder, everything=everything), out or [f"{folder}/plot.png"]
    if malformed := [text for text in where or () if "=" not in text]:
        raise InputError(f"cannot read --where {malformed[0]}: write SETTING=VALUE")
    conditions = dict(text.split("=", 1) for text in where or ())
    choices = given(y=y, x=x, closures=closure, from_mu2=from_mu2, log_y=log_y or None)
    mgframe.plot(results, where=conditions, out=files, **choices)
    views.warn_of_points(results)
    for file in files:
        output.say(file)


def reproduce(
    figures: Annotated[
        o.Texts,
        typer.Argument(
            metavar="FIGURE",
            help="frequencies, expansions, order-parameters, moments, volatility.  [default: all]",
            show_default=False,
        ),
    ] = None,
    out: Annotated[
        str, option(metavar="DIR", help="For figures, experiments and results.", default="figures")
    ] = "figures",
    full: Annotated[bool, typer.Option("--full", help="Use the paper's sizes.")] = False,
    jobs: o.Jobs = None,
) -> None:
    """Make the paper's figures, and the volatility curve."""
    begin()
    from mgframe._cli import views
    from mgframe._figures.reproduce import copy_experiments

    for experiment in copy_experiments(figures or [], Path(out).expanduser(), full):
        output.note(f"running {experiment}")
        folder = experiment.with_suffix("")
        results = mgframe.sweep(experiment, out=folder, progress=True, **given(jobs=jobs))
        views.warn_of_points(results)
        views.exit_on_failures(results)
        files = [experiment.with_suffix(suffix) for suffix in (".png", ".pdf")]
        mgframe.plot(results, out=files)
        output.say(str(files[0]))
