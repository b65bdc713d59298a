"""`mgframe sweep`."""

from contextlib import nullcontext
from pathlib import Path
from typing import Annotated

import typer

from mgframe._base.messages import NO_REPEAT
from mgframe._cli import options as o
from mgframe._cli import output
from mgframe._cli.options import begin, option


def sweep(
    file: Annotated[str, typer.Argument(metavar="FILE", help="An experiment, in TOML.")],
    out: Annotated[
        o.Text, option(metavar="DIR", help="The result folder.", default="FILE without .toml")
    ] = None,
    jobs: o.Jobs = None,
    scheduler: Annotated[
        o.Text, option(metavar="ADDRESS", help="Run on the workers of this Dask scheduler.")
    ] = None,
    part: Annotated[
        o.Text, option(metavar="K/N", help="Do the Kth of N shares of the samples, with K from 1.")
    ] = None,
    fail_fast: Annotated[
        bool, typer.Option("--fail-fast", help="Stop at the first failed sample.")
    ] = False,
    checkpoint: Annotated[
        o.Text,
        option(
            metavar="SECONDS",
            help="How often a running sample is saved, so that it can continue. 0 for never.",
            default="300",
        ),
    ] = None,
    target_error: o.TargetError = None,
    plugin: o.Plugins = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Only give the points, memory and estimated time.")
    ] = False,
    columns: o.Columns = None,
    as_json: o.Json = False,
) -> None:
    """Run an experiment file. Run it again to resume or extend it."""
    begin(plugin)
    from mgframe._cli.cluster import dask_executor
    from mgframe._cli.views.forecast import show_forecast, warn_of_forecast
    from mgframe._cli.views.messages import exit_on_failures, warn_of_points
    from mgframe._cli.views.points import show_results
    from mgframe._sweep.forecast import forecast
    from mgframe._sweep.sweep import sweep_into

    o.require_table(columns, "json" * as_json)
    folder = out or Path(file).stem
    if dry_run:
        expected = forecast(file, folder, jobs, part, target_error, checkpoint)
        (output.document if as_json else show_forecast)(expected)
        warn_of_forecast(expected)
        return
    with nullcontext() if scheduler is None else dask_executor(scheduler) as executor:
        how = executor, jobs, part, fail_fast, target_error, True, checkpoint
        results, done = sweep_into(folder, file, *how, series=as_json)
    shown = None
    if as_json:
        output.document(results.to_dict())
    elif part and results.partial:
        wanted = sum(point.parameters["samples"] for point in results)
        output.say(f"part {part} has ended: {done} of all {wanted} samples are in '{folder}'")
    else:
        shown = show_results(results, columns)
    # A part leaves the warnings to the whole table, unless its further samples would be wasted.
    warn_of_points(results, {NO_REPEAT} if part and results.partial else None, shown)
    exit_on_failures(results)
