"""Options that commands share. Numbers arrive as text, so that one parser words every mistake."""

from typing import Annotated, Any

import typer

from mgframe._base.errors import InputError
from mgframe._cli import output


def option(*names: str, metavar: str, help: str, default: str | None = None) -> Any:
    text = f"{help}  [default: {default}]" if default else help
    return typer.Option(*names, metavar=metavar, help=text, show_default=False)


Text = str | None
Texts = list[str] | None

Samples = Annotated[
    Text, option("--samples", metavar="COUNT", help="Independent draws of the tables.", default="8")
]
Seed = Annotated[
    Text, option("--seed", metavar="INT", help="Fixes every result.", default="fresh, and reported")
]
Closure = Annotated[
    Text,
    option(
        "--closure",
        metavar="NAME",
        help="The theory: best, exact, all-orders, second-order, first-order or a plugin's.",
        default="best",
    ),
]
Jobs = Annotated[
    Text,
    option(
        "--jobs",
        metavar="COUNT",
        help="Samples at once. It never changes a result.",
        default="the cores, if memory allows",
    ),
]
Plugins = Annotated[
    Texts,
    option(
        "--plugin",
        metavar="FILE_OR_MODULE",
        help="Load a plugin that is not installed. Repeatable.",
    ),
]
Folders = Annotated[
    list[str], typer.Argument(metavar="DIR...", help="A result folder, or several to use as one.")
]
Everything = Annotated[
    bool, typer.Option("--all", help="Use every stored sample, also of earlier settings and code.")
]
Extrapolate = Annotated[
    bool, typer.Option("--extrapolate", help="Fit the limit of many agents at each alpha.")
]
Power = Annotated[
    Text, option("--power", metavar="X", help="Extrapolate in 1/N to this power.", default="1")
]
TargetError = Annotated[
    Texts,
    option(
        "--target-error",
        metavar="NAME=ERROR",
        help="Add samples until the error is this small, as in sigma2=0.001, or this share of the "
        "mean, as in sigma2=1%. Repeatable.",
    ),
]
Critical = Annotated[
    bool, typer.Option("--critical", help="Find alpha_c, where N*H of several sizes crosses.")
]
Columns = Annotated[
    Text,
    option(
        "--columns",
        metavar="NAME,...",
        help="The numbers that the table shows, as in sigma2,H.",
        default="sigma2, and as many more as fit",
    ),
]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON document.")]
Csv = Annotated[bool, typer.Option("--csv", help="Print the table as CSV, with every digit.")]
Latex = Annotated[bool, typer.Option("--latex", help="Print the table as LaTeX.")]


def one_form(**flags: bool) -> str:
    """The name of the one flag that is set, or "" if there is none."""
    chosen = [name for name, is_set in flags.items() if is_set]
    if len(chosen) > 1:
        raise InputError(f"give either {' or '.join(f'--{name}' for name in chosen)}")
    return chosen[0] if chosen else ""


def require_table(columns: Text, other_form: str) -> None:
    if columns is not None and other_form:
        raise InputError(
            f"--columns chooses those of the plain table, and --{other_form} prints another: "
            "give only one of them"
        )


def given(**options: Any) -> dict[str, Any]:
    """Those that were typed. The others keep the Python functions' defaults."""
    return {key: value for key, value in options.items() if value is not None}


def begin(plugins: Texts = None) -> None:
    from mgframe import load_plugin

    output.results()
    for plugin in plugins or ():
        load_plugin(plugin)
