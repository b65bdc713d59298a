"""`mgframe plot`."""

from typing import Annotated

import typer

import mgframe
from mgframe._base.errors import InputError
from mgframe._cli import options as o
from mgframe._cli import output
from mgframe._cli.options import begin, given, option


def plot(
    folder: o.Folders,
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
    everything: o.Everything = False,
    extrapolate: o.Extrapolate = False,
    power: o.Power = None,
    plugin: o.Plugins = None,
) -> None:
    """Draw stored results, with error bars and the theory."""
    begin(plugin)
    from mgframe._cli.views.points import warn_of_points

    results, files = mgframe.load(folder, everything=everything), out or [f"{folder[0]}/plot.png"]
    if malformed := [text for text in where or () if "=" not in text]:
        raise InputError(f"cannot read --where {malformed[0]}: write SETTING=VALUE")
    conditions = dict(text.split("=", 1) for text in where or ())
    choices = given(y=y, x=x, closures=closure, from_mu2=from_mu2, log_y=log_y or None)
    choices |= given(extrapolate=extrapolate or power is not None, power=power)
    mgframe.plot(results, where=conditions, out=files, **choices)
    warn_of_points(results)
    for file in files:
        output.say(file)
