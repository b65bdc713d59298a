"""Gives a command a flag for each option of the game."""

import inspect
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import wraps
from typing import Annotated, Any

from mgframe._base.errors import InputError
from mgframe._base.options import OPTIONS, Option
from mgframe._base.values import brief
from mgframe._cli.options import Text, begin, given, option

Command = Callable[..., None]


def with_game_options(
    options: Iterable[Option] = OPTIONS, /, **own_help: str
) -> Callable[[Command], Command]:
    """The command's first argument becomes these flags, and receives those that were typed.

    `own_help` is for an option that means something else in this command, and has no default there.
    """
    flags = [
        _flag(replace(o, help=own_help[o.name], default=None) if o.name in own_help else o)
        for o in options
    ]

    def decorate(command: Command) -> Command:
        @wraps(command)
        def with_flags(**arguments: Any) -> None:
            settings = {flag.name: arguments.pop(flag.name) for flag in flags}
            if settings.get("population") and settings.get("history"):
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
    return inspect.Parameter(
        declared.name,
        inspect.Parameter.POSITIONAL_OR_KEYWORD,
        default=None,
        annotation=Annotated[Text, flag],
    )
