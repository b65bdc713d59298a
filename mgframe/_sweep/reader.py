"""Reads an experiment file as people save and type it."""

import codecs
import re
import tomllib
from pathlib import Path
from typing import Any

from mgframe._base.errors import InputError
from mgframe._base.values import normal_name

_LARGEST_FILE = 10 << 20
_WHOLE_NUMBER_KEYS = ("agents", "memory", "strategies", "samples", "seed", "steps", "burn-in")
_WORD_PROCESSED = str.maketrans({"\xa0": " ", "“": '"', "”": '"', "‘": "'", "’": "'", "−": "-"})
_COMMA = "Write a decimal point, as in 0.5, and no thousands separator."


def read_experiment(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as file:
            raw = file.read(_LARGEST_FILE + 1)
    except OSError as error:
        raise InputError(f"cannot read the experiment file '{path}': {error.strerror}") from None
    if len(raw) > _LARGEST_FILE:
        raise InputError(f"'{path}' is over 10 MB, the limit for an experiment file")
    text = re.sub(r"\r\n?", "\n", _decode(raw)).removesuffix("\x1a")
    try:
        settings = _parse(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: {_explain(error, text)}") from None
    except RecursionError:
        raise InputError(f"{path}: its lists are nested too deeply") from None
    _refuse_commas_in_lists(path, text)
    if not settings:
        raise InputError(f"{path} sets nothing: give it a line such as memory = [9, 10, 11]")
    return settings


def _parse(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        return tomllib.loads(text.translate(_WORD_PROCESSED))


def _decode(raw: bytes) -> str:
    if raw.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return raw.decode("utf-32", "replace")
    if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return raw.decode("utf-16", "replace")
    if raw.count(0) > len(raw) // 4:
        order = "le" if raw[1::2].count(0) > raw[::2].count(0) else "be"
        return raw.decode(f"utf-16-{order}", "replace")
    raw = raw.removeprefix(codecs.BOM_UTF8)
    try:
        return raw.decode()
    except UnicodeDecodeError:
        return raw.decode("cp1252", "replace")


def _code(line: str) -> str:
    return re.sub(r""""[^"]*"|'[^']*'""", '""', line).partition("#")[0]


def _explain(error: tomllib.TOMLDecodeError, text: str) -> str:
    found = re.search(r"at line (\d+)", str(error))
    lines = text.rstrip().split("\n")
    number = min(int(found[1]), len(lines)) if found else len(lines)
    line, reason = lines[number - 1].strip(), str(error).partition(" (at")[0]
    if re.search(r"\d,\d", _code(line)) and reason != "Invalid value":
        cure = f"It has a decimal comma. {_COMMA}"
    elif "overwrite" in reason:
        cure = "This key is given twice: keep one."
    elif re.search(r"[=\[,]\s*\d*[A-Za-z][\w:-]*\s*([,\]}]|$)", _code(line)):
        cure = f'{reason}. Put text in quotes, as in steps = "400p".'
    else:
        cure = f"{reason}. A line reads key = value, or key = [1, 2]."
    return f"cannot read line {number}: {line[:80]!r}. {cure}"


def _refuse_commas_in_lists(path: Path, text: str) -> None:
    """[0,5, 1,5] is valid TOML, but means 0.5 and 1.5."""
    code = "\n".join(_code(line) for line in text.split("\n"))
    for found in re.finditer(r"([\w-]+)\s*=\s*\[([-+\d\s,._eE]*)\]", code):
        key, items = found.groups()
        mixed = re.search(r"(?<![.\d])\d+,\d+(?![.\d])", items) and re.search(r",\s+[-+\d]", items)
        if mixed and normal_name(key) not in (*_WHOLE_NUMBER_KEYS, "n", "m", "s"):
            line = code.count("\n", 0, found.start()) + 1
            raise InputError(
                f"{path}: {key} in line {line} seems to have a decimal comma. {_COMMA} "
                "If these are whole numbers, put a space after every comma."
            )
