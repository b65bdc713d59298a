"""Reads an experiment file as people save and type it."""

import codecs
import re
import tomllib
from pathlib import Path
from typing import Any

from mgframe._base.errors import InputError
from mgframe._base.values import WrittenFloat, is_comma_list, normal_name

_LARGEST_FILE = 10 << 20
_WHOLE_NUMBER_KEYS = (
    "agents", "memory", "histories", "strategies", "samples", "seed", "steps", "burn-in",
)  # fmt: skip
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
        raise InputError(f"{path}: {_other_format(path, text) or _explain(error, text)}") from None
    except RecursionError:
        raise InputError(f"{path}: its lists are nested too deeply") from None
    _refuse_commas_in_lists(path, text)
    if not settings:
        raise InputError(f"{path} sets nothing: give it a line such as memory = [9, 10, 11]")
    return settings


def _parse(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text, parse_float=WrittenFloat)
    except tomllib.TOMLDecodeError:
        # As it comes out of a word processor, or out of a Markdown page with its fences.
        mended = re.sub(r"(?m)^```.*", "", text.translate(_WORD_PROCESSED))
        return tomllib.loads(mended, parse_float=WrittenFloat)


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


def _other_format(path: Path, text: str) -> str:
    code = "\n".join(map(_code, text.split("\n"))).strip()
    if re.match(r"\[?\s*\{", code):
        kind = "JSON"
    elif re.match(r"---|[\w-]+\s*:(\s|$)", code) or path.suffix.lower() in (".yaml", ".yml"):
        kind = "YAML"
    else:
        return ""
    return f"this looks like {kind}, and experiments are TOML: write lines such as memory = [9, 10]"


def _explain(error: tomllib.TOMLDecodeError, text: str) -> str:
    found = re.search(r"at line (\d+)", str(error))
    lines = text.rstrip().split("\n")
    number = min(int(found[1]), len(lines)) if found else len(lines)
    line, reason = lines[number - 1].strip(), str(error).partition(" (at")[0]
    key, _, value = (part.strip() for part in line.partition("#")[0].partition("="))
    as_list = f"{key} = [{', '.join(part.strip() for part in value.strip('()').split(','))}]"
    if "overwrite" in reason or "twice" in reason:
        cure = "This key is given twice: keep one."
    elif "table declaration" in reason:
        cure = "A heading has dots and no spaces, as in [plot] or [groups.trend]."
    elif is_comma_list(value.strip("()")) and value[0] not in "[{" and _mended(as_list):
        cure = f"Several values are a list: write {_mended(as_list)}"
    elif re.search(r"\d,\d", _code(line)) and reason != "Invalid value":
        cure = f"It has a decimal comma. {_COMMA}"
        cure += f" For several values write {as_list}" if _is_toml(as_list) else ""
    elif (mended := _mended(line)) and mended != line:
        quoted = mended.count('"') > line.count('"')
        cure = f"{'Text, ranges and formulae go in quotes: write' if quoted else 'Write'} {mended}"
    else:
        cure = f"{reason}. A line reads key = value, or key = [1, 2]."
    return f"cannot read line {number}: {line[:80]!r}. {cure}"


def _mended(line: str) -> str:
    """The line with each value spelled as TOML wants it, or "" if that does not mend it."""
    if len(line) > 200:
        return ""
    text_or_value = (
        r""""[^"]*"|'[^']*'|#.*|(?<=[=\[,])\s*([^\s=\[\]{},"'#(]+(?:\(.*?\))?)(?=\s*([,\]}#]|$))"""
    )
    mended = re.sub(
        text_or_value,
        lambda found: found[0].replace(found[1], _spelled(found[1])) if found[1] else found[0],
        line,
    )
    key, _, value = line.partition("=")
    quoted_whole = f'{key.strip()} = "{value.partition("#")[0].strip()}"'
    may_be_text = value.strip() and not set(value) & set("[]{}\"'")
    return mended if _is_toml(mended) else quoted_whole if may_be_text else ""


def _spelled(value: str) -> str:
    numbers = re.sub(r"(?<!\d)\.", "0.", re.sub(r"\.(?!\d)", ".0", re.sub(r"^0+(?=\d)", "", value)))
    spellings = (value, value.lower(), numbers)
    return next((text for text in spellings if _is_toml(f"key = {text}")), f'"{value}"')


def _is_toml(line: str) -> bool:
    try:
        tomllib.loads(line)
    except tomllib.TOMLDecodeError:
        return False
    return True


def _refuse_commas_in_lists(path: Path, text: str) -> None:
    """[0,5, 1,5] is valid TOML, but means 0.5 and 1.5."""
    code = "\n".join(_code(line) for line in text.split("\n"))
    for found in re.finditer(r"([\w-]+)\s*=\s*\[([-+\d\s,._eE]*)\]", code):
        key, items = found.groups()
        mixed = re.search(r"(?<![.\d])\d+,\d+(?![.\d])", items) and re.search(r",\s+[-+\d]", items)
        if mixed and normal_name(key) not in (*_WHOLE_NUMBER_KEYS, "n", "m", "p", "s"):
            line = code.count("\n", 0, found.start()) + 1
            raise InputError(
                f"{path}: {key} in line {line} seems to have a decimal comma. {_COMMA} "
                "If these are whole numbers, put a space after every comma."
            )
