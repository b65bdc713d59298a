"""The commands for plugins: list, new and check."""

from pathlib import Path
from typing import Annotated, Any

import typer

from mgframe._base.options import GAME_KINDS, OPTIONS
from mgframe._base.values import brief, range_text
from mgframe._cli import options as o
from mgframe._cli import output
from mgframe._cli.game_options import with_game_options
from mgframe._cli.options import begin, option


def _described() -> list[dict[str, Any]]:
    from dataclasses import asdict

    from mgframe._measure.kinds import KINDS
    from mgframe._model.components.component import declared_parameters, help_line
    from mgframe._model.components.registry import registry

    return [
        {
            "kind": kind,
            "name": entry.component.name,
            "source": entry.source,
            "help": help_line(entry.component),
            "standard": getattr(entry.component, "standard", False),
            "parameters": {
                key: asdict(p) for key, p in declared_parameters(entry.component).items()
            },
        }
        for kind in KINDS
        for entry in registry().entries(kind)
    ]


def listing(context: typer.Context, plugin: o.Plugins = None, as_json: o.Json = False) -> None:
    """List, scaffold and test plugins."""
    if plugin or not context.invoked_subcommand:
        begin(plugin)
    if context.invoked_subcommand:
        return
    from mgframe._model.components.registry import registry

    components = _described()
    if as_json:
        output.document({"components": components, "warnings": output.raised_warnings})
    else:
        for kind in dict.fromkeys(component["kind"] for component in components):
            output.say(kind)
            for component in components:
                if component["kind"] == kind:
                    _show(component)
    for component in components:
        registry().find(component["kind"], component["name"])  # raises if two have one name


def _show(component: dict[str, Any]) -> None:
    remarks = ["standard"] * component["standard"]
    remarks += [component["source"]] * (not component["source"].startswith("mgframe "))
    remark = f" [{', '.join(remarks)}]" if remarks else ""
    output.say(f"  {component['name']:<18} {component['help']}{remark}")
    for key, spec in component["parameters"].items():
        default = "optional" if spec["optional"] else "required"
        if spec["default"] is not None:
            default = f"default {brief(spec['default'])}"
        values = " or ".join(spec["choices"]) or spec["type"]
        facts = filter(None, [values, range_text(spec["minimum"], spec["maximum"]), default])
        output.say(f"    {key:<16}   {spec['help']} ({', '.join(facts)})".replace("    (", "   ("))


def new(
    name: Annotated[str, typer.Argument(metavar="NAME", help="The component's name.")],
    kind: Annotated[
        str,
        option("--kind", metavar="KIND", help=f"{', '.join(GAME_KINDS)}, observable or theory."),
    ],
    cython: Annotated[bool, typer.Option("--cython", help="Write a history in Cython.")] = False,
    out: Annotated[o.Text, option(metavar="DIR", help="A new folder.", default="NAME")] = None,
) -> None:
    """Write a small working plugin package, with its tests."""
    import shlex

    from mgframe._kit.scaffold import write_package

    folder, name = write_package(name, kind, cython, None if out is None else Path(out))
    path = shlex.quote(str(folder if folder.is_absolute() else f"./{folder}"))
    output.say(f"Wrote {folder}. Next:\n  pip install -e {path}\n  mgframe plugins check {name}")


@with_game_options(
    groups=False, **{each.name: f"The {each.label} of every game." for each in OPTIONS}
)
def check(
    settings: dict[str, Any],
    names: Annotated[
        o.Texts,
        typer.Argument(
            metavar="NAME",
            help="Components, with any parameters to hold fixed.  [default: all]",
            show_default=False,
        ),
    ] = None,
    plugin: o.Plugins = None,
) -> None:
    """Test components against the contract of their kind.

    The check tries many small games. The options of a game hold some of their settings fixed, so
    that a plugin can be given the other components that it needs.
    """
    begin(plugin)
    from mgframe._kit.checking import check, missing_word, named
    from mgframe._model.components.registry import registry
    from mgframe._parallel.stuck import suspecting

    subjects = [subject for name in names or () for subject in named(name)]
    everything = [entry.component for entry in registry().entries()]
    failed = False
    for subject in subjects or [cls for cls in everything if cls.kind not in settings]:
        if not subjects and isinstance(subject, type) and (key := missing_word(subject)):
            output.say(f"skipped {subject.kind} {subject.name}: check {subject.name}:{key}=...")
            continue
        try:
            with suspecting([subject]):
                check(subject, **settings)
            output.say(f"ok      {subject.kind} {subject.name}")
        except AssertionError as failure:
            output.say(f"FAILED  {failure}")
            failed = True
    raise typer.Exit(int(failed))
