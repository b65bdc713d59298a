"""`mgframe plot`."""

import warnings
from typing import Annotated, Any

import typer

import mgframe
from mgframe._base.errors import InputError
from mgframe._cli import options as o
from mgframe._cli import output
from mgframe._cli.options import begin, given, option

Size = Annotated[
    o.Text,
    option("--size", metavar="WxH", help="In inches, as in 6x4, or 8.6x6cm, or a width: 8.6cm."),
]
Title = Annotated[
    o.Text,
    option("--title", metavar="TEXT", help="Plain text, or '' for none.", default="the settings"),
]


def _switch(flags: str, help: str) -> Any:
    """On, off, or None if neither flag is typed."""
    return typer.Option(flags, help=help, show_default=False)


def plot(
    folder: o.Folders,
    y: Annotated[
        o.Texts,
        option(
            "--y",
            "-y",
            metavar="OBSERVABLE",
            help="What to draw, such as c or rho. Repeatable. With --map, the second setting.",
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
    map: Annotated[
        o.Texts,
        option(
            "--map",
            metavar="OBSERVABLE",
            help="A heat map over two settings, with the theory's critical line. Repeatable.",
        ),
    ] = None,
    critical: o.Critical = False,
    tail: Annotated[
        bool, typer.Option("--tail", help="Draw the tail of the bids on log-log axes.")
    ] = False,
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
    log_x: Annotated[bool | None, _switch("--log-x/--linear-x", "The scale of the x axis.")] = None,
    log_y: Annotated[bool | None, _switch("--log-y/--linear-y", "That of every y axis.")] = None,
    log_y_of: Annotated[
        o.Texts,
        option(metavar="OBSERVABLE", help="A logarithmic y axis in this panel only. Repeatable."),
    ] = None,
    size: Size = None,
    title: Title = None,
    label: Annotated[
        o.Texts, option(metavar="TEXT", help="Your name for a series: once for each, in order.")
    ] = None,
    x_label: Annotated[
        o.Texts, option(metavar="TEXT", help="For the x axis: once, or once for each panel.")
    ] = None,
    y_label: Annotated[o.Texts, option(metavar="TEXT", help="The same for the y axis.")] = None,
    rings: Annotated[
        bool | None, _switch("--rings/--no-rings", "Ring the points that a warning puts in doubt.")
    ] = None,
    out: Annotated[
        o.Texts,
        option(metavar="FILE", help="A .png, .pdf or .svg. Repeatable.", default="DIR/plot.png"),
    ] = None,
    everything: o.Everything = False,
    extrapolate: o.Extrapolate = False,
    power: o.Power = None,
    plugin: o.Plugins = None,
) -> None:
    """Draw stored results, with error bars and the theory."""
    begin(plugin)
    from mgframe._figures.plot import may_draw_series
    from mgframe._store.loading import read_folders

    results, files = (
        read_folders(folder, everything, series=False),
        out or [f"{folder[0]}/plot.png"],
    )
    if malformed := [text for text in where or () if "=" not in text]:
        raise InputError(f"cannot read --where {malformed[0]}: write SETTING=VALUE")
    conditions = dict(text.split("=", 1) for text in where or ())
    choices = given(y=y, x=x, closures=closure, from_mu2=from_mu2, map=map)
    choices |= given(critical=critical or None, tail=tail or None, size=size, title=title)
    choices |= given(log_x=log_x, log_y=log_y or log_y_of or log_y, rings=rings)
    choices |= given(labels=label, x_label=x_label, y_label=y_label)
    choices |= given(extrapolate=extrapolate or power is not None, power=power)
    if may_draw_series(results, choices, conditions):
        with warnings.catch_warnings(action="ignore"):  # the first reading has given them
            results = read_folders(folder, everything, series=True)
    mgframe.plot(results, where=conditions, out=files, **choices)
    if results.partial:  # the sweep has given the other warnings, and `show` repeats them
        output.warn(["partial: some samples are not done yet. Run the sweep again to finish them"])
    for file in files:
        output.say(file)
