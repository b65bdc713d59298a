"""Turns Numba's pages of errors into one message about the user's own line."""

import linecache
import re
from collections.abc import Mapping
from pathlib import Path
from types import FunctionType

from mgframe._base.errors import PluginError
from mgframe._compile.doubts import file_of, is_ours

_COLOURS = re.compile(r"\x1b\[[0-9;]*m")
_PLACE = re.compile(r'File "([^"]+)", line (\d+)|\(([^()\n]+) \((\d+)\)\)|at ([^\n]+) \((\d+)\)')
_NO_ATTRIBUTE = re.compile(r"(?:Unknown attribute '(\w+)' of type |\(self#\d+\)\.(\w+) =)(self#)?")
_HEADINGS = ("Failed in nopython mode", "During:", "- Resolution failure")


def compile_error(
    title: str, error: Exception, functions: list[FunctionType], unusable: Mapping[str, str]
) -> PluginError:
    """`unusable` gives the type of each attribute that compiled code cannot be given."""
    text = _COLOURS.sub("", str(error))
    if "Unknown attribute 'shape' of type none" in text and _place(text, functions) == ".":
        return PluginError(f"{title} returns None: end update with `return valuations`")
    return PluginError(
        f"{title} cannot be compiled{_place(text, functions)}\n"
        f"{_reason(text, unusable)}.\n"
        "Rewrite that with numbers, arrays and loops, or remove @mgframe.compiled to run the class "
        "as plain Python."
    )


def _place(text: str, functions: list[FunctionType]) -> str:
    """Numba names the innermost place first, and shortens its paths."""
    files = {f.__code__: file_of(f.__code__.co_filename, f.__globals__) for f in functions}
    own = [code for code, file in files.items() if not is_ours(file)]
    for match in _PLACE.finditer(text):
        path, number = filter(None, match.groups())
        for code in own:
            name, line = Path(files[code]).name, int(number)
            last = max(place or 0 for _, _, place in code.co_lines())
            if name == Path(path).name and code.co_firstlineno <= line <= last:
                source = linecache.getline(files[code], line).strip()
                return f", at line {line} of {name}:" + (f"\n    {source}" if source else "")
    return "."


def _reason(text: str, unusable: Mapping[str, str]) -> str:
    if found := _NO_ATTRIBUTE.search(text):
        name = found[1] or found[2]
        if name in unusable:
            return f"self.{name} is {unusable[name]}: make it a number or a NumPy array in start"
        if found[2] or found[3]:
            return f"self.{name} does not exist yet: give it a first value in start"
        kind = text[found.end() :].partition("\n")[0]
        return f"Numba has no '{name}' for {kind}"
    if found := re.search(r"No implementation of function .*\s+>>> (.*)", text):
        return f"Numba has no {re.sub(r'self#[0-9]+', 'self', found[1])}"
    if found := re.search(r"Untyped global name '(\w+)'", text):
        return f"Numba cannot use '{found[1]}'"
    lines = (line.strip() for line in text.splitlines())
    first = next((line for line in lines if line and not line.startswith(_HEADINGS)), "")
    return re.sub(r"self#\d+", "self", first).rstrip(".:")[:300]
