"""A game's settings, as tables and messages give them."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from mgframe._base.errors import InputError
from mgframe._base.options import GAME_KINDS, RULES
from mgframe._cli import output
from mgframe._cli.columns import natural_width
from mgframe._export.table import game_text, setting_text
from mgframe._model.components.component import declared_parameters
from mgframe._model.components.registry import registry

#: A table's cells, by the heading of their column.
Columns = Mapping[str, Sequence[str]]

_DEFAULTS = {rule.name: setting_text(rule.default) for rule in RULES}


def describe_game(parameters: dict[str, Any]) -> None:
    """The market, and then a line for each group."""
    output.paragraph(game_text({key: v for key, v in parameters.items() if key != "groups"}))
    for name, group in parameters.get("groups", {}).items():
        own = {key: _without_defaults(key, setting_text(v)) for key, v in group.items()}
        output.paragraph(game_text({"groups": {name: own}}))


def with_one_game_column(columns: Columns, room: float = math.inf) -> Columns:
    """Merges the rules' columns if the points are different games, or if they lack the room.

    A cell of the column "game" names only the rules that are not the standard game's.
    """
    rules = [key for key in columns if key in _DEFAULTS or "." in key]
    kinds = [key for key in rules if key.rpartition(".")[2] in GAME_KINDS]
    if len(rules) < 2 or (len(kinds) < 2 and natural_width(columns.items()) <= room):
        return columns
    games = []
    for cells in zip(*(columns[key] for key in rules), strict=True):
        own = zip(rules, map(_without_defaults, rules, cells), strict=True)
        unusual = [f"{key} {cell}" for key, cell in own if cell not in (_DEFAULTS.get(key), "-")]
        games.append(", ".join(unusual) or "standard")
    return {"game": games} | {key: cells for key, cells in columns.items() if key not in rules}


def _without_defaults(key: str, cell: str) -> str:
    """A component as it would be typed: "inconsistent-fake" for "inconsistent-fake:zeta=1"."""
    kind, (name, _, given) = key.rpartition(".")[2], cell.partition(":")
    if kind not in GAME_KINDS or not given:
        return cell
    try:
        declared = declared_parameters(registry().find(kind, name))
    except InputError:  # its plugin is not loaded
        return cell
    usual = {f"{own}={setting_text(parameter.default)}" for own, parameter in declared.items()}
    return f"{name}:{','.join(part for part in given.split(',') if part not in usual)}".rstrip(":")
