"""`mgframe show`."""

from typing import Annotated

import typer

from mgframe._base.errors import InputError
from mgframe._base.messages import PARTIAL
from mgframe._cli import options as o
from mgframe._cli import output
from mgframe._cli.options import begin


def show(
    folder: o.Folders,
    everything: o.Everything = False,
    extrapolate: o.Extrapolate = False,
    power: o.Power = None,
    critical: o.Critical = False,
    method: Annotated[
        bool, typer.Option("--method", help="Print a paragraph on the method, for a paper.")
    ] = False,
    columns: o.Columns = None,
    as_csv: o.Csv = False,
    as_latex: o.Latex = False,
    as_json: o.Json = False,
) -> None:
    """Print stored results as a table, JSON, CSV or LaTeX."""
    begin()
    from mgframe._cli.views.limits import show_limits, show_transitions
    from mgframe._cli.views.messages import note_failures, warn_of_points
    from mgframe._cli.views.points import show_results
    from mgframe._store.loading import read_folders

    form = o.one_form(csv=as_csv, latex=as_latex, json=as_json)
    what = o.one_form(
        extrapolate=extrapolate or power is not None, critical=critical, method=method
    )
    o.require_table(columns, form or what)
    if method and as_csv:
        raise InputError("--method prints a paragraph, not a table: leave out --csv")
    results = read_folders(folder, everything, series=form == "json" and not what)
    shown = None
    if what == "extrapolate":
        show_limits(results.extrapolate(**o.given(power=power)), form)
    elif what == "critical":
        show_transitions(results.critical(), form)
    elif what == "method":
        _show_method(results.method(), form)
    elif form == "json":
        output.document(results.to_dict())
    elif form:
        output.write(results.to_csv() if as_csv else results.to_latex())
    else:
        shown = show_results(results, columns)
    # Near α_c the samples are skewed by nature. The bootstrap allows for that, and warns by itself.
    warn_of_points(results, kinds={PARTIAL} if critical else None, shown=shown)
    note_failures(results)


def _show_method(text: str, form: str) -> None:
    from mgframe._export.latex import latex_prose

    if form == "json":
        output.document({"method": text, "warnings": output.raised_warnings})
    else:
        output.say(latex_prose(text) if form == "latex" else text)
