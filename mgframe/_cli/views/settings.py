"""A game's settings, as tables and messages give them."""

from typing import Any

from mgframe._cli import output
from mgframe._export.table import game_text
from mgframe._export.table import setting_columns as setting_columns
from mgframe._export.table import setting_text as setting_text


def describe_game(parameters: dict[str, Any]) -> None:
    output.paragraph(game_text(parameters))
