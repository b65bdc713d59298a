"""Notices flags that are repeated or misnamed, before typer reads them."""

import warnings
from collections.abc import Iterator
from typing import Any

from typer.core import TyperCommand

from mgframe._base.errors import InputError
from mgframe._base.options import OPTION_NAMES
from mgframe._cli.group_flag import EXAMPLE

_AXES = (*OPTION_NAMES, "burn_in", "steps", "samples", "seed", "closure")


class CheckedCommand(TyperCommand):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        flags = {
            flag: option
            for option in self.get_params(ctx)
            for flag in (*option.opts, *option.secondary_opts)
            if flag.startswith("-")
        }
        values: dict[Any, list[str]] = {}
        for flag, value in _typed_flags(args, flags):
            if flag not in flags:
                _refuse_if_misnamed(flag, flags)
                break
            if flag == "--group" and value and not any(map(str.isdigit, value)):
                raise InputError(
                    f"--group {value} has no number of agents. Put all of a group in one pair of "
                    f"quotes, as in {EXAMPLE}"
                )
            if not flags[flag].multiple and value is not None:
                values.setdefault(flags[flag], []).append(value)
        for option, typed in values.items():
            _warn_if_dropped(option, typed)
        return super().parse_args(ctx, args)


def _typed_flags(args: list[str], flags: dict[str, Any]) -> Iterator[tuple[str, str | None]]:
    words = iter(args)
    for word in words:
        if word == "--":
            return
        if not word.startswith("-") or word == "-":
            continue
        if word.startswith("--"):
            flag, is_joined, value = word.partition("=")
        else:
            flag, is_joined, value = word[:2], word[2:], word[2:]
        if flag in flags and not flags[flag].is_flag:
            yield flag, value if is_joined else next(words, None)
        else:
            yield flag if flag in flags else word.partition("=")[0], None


def _refuse_if_misnamed(flag: str, flags: dict[str, Any]) -> None:
    from mgframe._model.components.hints import meant_by

    if flag in ("--group", "--groups") and "--group" not in flags:
        raise InputError(
            f"this command takes no {flag}. A mixed market is played by `mgframe run` and "
            "`mgframe trace`, or by an experiment file with a table [groups.NAME] for each group"
        )
    known = [name[2:].replace("-", "_") for name in flags if name.startswith("--")]
    if cure := meant_by(flag, known, as_flag=True):
        raise InputError(f"there is no option {flag}. {cure}")


def _warn_if_dropped(option: Any, typed: list[str]) -> None:
    if dropped := [value for value in dict.fromkeys(typed) if value != typed[-1]]:
        several = ". For several values use `mgframe sweep`" if option.name in _AXES else ""
        warnings.warn(
            f"{option.opts[0]} is given more than once: {typed[-1]} is used, and "
            f"{', '.join(dropped)} is dropped{several}",
            stacklevel=1,
        )
