"""Gives a command a flag for each option of the game."""

import inspect
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import wraps
from typing import Annotated, Any

from mgframe._base.errors import InputError
from mgframe._base.options import OPTIONS, Option
from mgframe._base.values import brief
from mgframe._cli.group_flag import read_groups
from mgframe._cli.options import Text, Texts, begin, given, option

Command = Callable[..., None]
_GROUP = option(
    "--group",
    metavar='"NAME KEY=VALUE ..."',
    help="One kind of agent in a mixed market. Give it once for each group, in place of -N, as in "
    '"trend agents=50 learning=majority:fraction=1".',
)


def with_game_options(
    options: Iterable[Option] = OPTIONS, /, *, groups: bool = True, **own_help: str
) -> Callable[[Command], Command]:
    """The command's first argument becomes these flags, and receives those that were typed.

    `own_help` is for an option that means something else in this command, and has no default there.
    Without `groups` the command has no --group.
    """
    flags = [
        _flag(replace(o, help=own_help[o.name], default=None) if o.name in own_help else o)
        for o in options
    ]
    flags += [_parameter("groups", Annotated[Texts, _GROUP])] * groups

    def decorate(command: Command) -> Command:
        @wraps(command)
        def with_flags(**arguments: Any) -> None:
            settings = {flag.name: arguments.pop(flag.name) for flag in flags}
            if settings.get("groups"):
                settings["groups"] = read_groups(settings["groups"])
            elif settings.get("population") and settings.get("history"):
                begin(arguments.get("plugin"))
                _require_history_used(settings["population"])
            command(given(**settings), **arguments)

        _, *own = inspect.signature(command).parameters.values()
        # typer reads a command's flags from its signature.
        vars(with_flags)["__signature__"] = inspect.Signature([*flags, *own])
        return with_flags

    return decorate


def _require_history_used(population: str) -> None:
    """`Game` cannot tell `--history true` from its default, but whoever types it expects it."""
    from mgframe._model.game import Model

    agents = Model(alpha=1, population=population).population
    if agents is not None and not agents.sees_history:
        raise InputError(
            f"population '{agents.name}' does not use the option history: leave out --history"
        )


def _flag(declared: Option) -> inspect.Parameter:
    names = [f"--{declared.name.replace('_', '-')}"]
    if declared.letter:
        names.append(f"-{declared.letter}")
    metavar = "NAME[:KEY=VALUE,...]" if declared.type == "component" else declared.letter or "X"
    default = None if declared.default is None else brief(declared.default)
    flag = option(*names, metavar=metavar, help=declared.help, default=default)
    return _parameter(declared.name, Annotated[Text, flag])


def _parameter(name: str, annotation: object) -> inspect.Parameter:
    kind = inspect.Parameter.POSITIONAL_OR_KEYWORD
    return inspect.Parameter(name, kind, default=None, annotation=annotation)
