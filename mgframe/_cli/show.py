"""`mgframe show`."""

from typing import Annotated

import typer

import mgframe
from mgframe._base.errors import InputError
from mgframe._cli import options as o
from mgframe._cli import output
from mgframe._cli.options import begin


def show(
    folder: o.Folders,
    everything: o.Everything = False,
    extrapolate: o.Extrapolate = False,
    power: o.Power = None,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print CSV, one row a point.")] = False,
    as_json: o.Json = False,
) -> None:
    """Print stored results as a table, JSON or CSV."""
    begin()
    from mgframe._cli.views.limits import show_limits
    from mgframe._cli.views.points import note_failures, show_results, warn_of_points

    if as_csv and as_json:
        raise InputError("give either --csv or --json")
    results = mgframe.load(folder, everything=everything)
    if extrapolate or power is not None:
        show_limits(results.extrapolate(**o.given(power=power)), as_json=as_json, as_csv=as_csv)
    elif as_json:
        output.document(results.to_dict())
    elif as_csv:
        output.write(results.to_csv())
    else:
        show_results(results)
    warn_of_points(results)
    note_failures(results)
