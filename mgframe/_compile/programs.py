"""Finds a program: in this process, then in the cache on disk, and else by compiling."""

import threading
from collections.abc import Callable, Hashable, Mapping
from contextlib import AbstractContextManager, suppress
from dataclasses import replace
from pathlib import Path

from mgframe._compile.cache import cache_folder, read_entry, write_entry
from mgframe._compile.cache_key import is_mgframe_edited, name_of
from mgframe._compile.code import Code
from mgframe._compile.failures import compile_error
from mgframe._compile.machine_code import Inputs, Program, from_bytes, to_bytes

#: Each program that this process has, or the message with which it failed.
_programs: dict[Hashable, Program | str] = {}
_compiling = threading.Lock()


def known_program(code: Code, inputs: Inputs) -> Program | str | None:
    return _programs.get((code.key, inputs))


def make_program(
    code: Code,
    inputs: Inputs,
    title: str,
    unusable: Mapping[str, str],
    announce: Callable[[str], AbstractContextManager[object]],
) -> Program | str:
    """Or the message with which it fails. `announce` gives the context in which it is compiled."""
    with _compiling:
        if found := known_program(code, inputs):
            return found
        file = _file_for(code, inputs)
        found = _load(file) if file else None
        if not found:
            with announce(f"compiling {title}"):
                try:
                    found = _compile(code, inputs, file)
                except Exception as error:
                    found = str(compile_error(title, error, code.functions, unusable))
        _programs[code.key, inputs] = found
        return found


def _file_for(code: Code, inputs: Inputs) -> Path | None:
    if not (folder := cache_folder()):
        return None
    pardons = frozenset((doubt.name, *place) for doubt, place in inputs.pardons or ())
    parts = vars(inputs) | {"pardons": None if inputs.pardons is None else pardons}
    name = name_of((code.key, *parts.values()))
    return folder / name if name else None


def _load(file: Path) -> Program | None:
    with suppress(Exception):  # it can still be compiled
        if content := read_entry(file):
            return from_bytes(content)
    return None


def _compile(code: Code, inputs: Inputs, file: Path | None) -> Program:
    from mgframe._compile.assignments import TooNarrow
    from mgframe._compile.compiling import compile_program

    wider = inputs
    while True:
        try:
            program, results = compile_program(code, wider)
            break
        except TooNarrow as narrow:  # as with `self.total = 0`, then `self.total += 0.5`
            fields = dict(wider.fields) | {narrow.name: narrow.kind}
            wider = replace(wider, fields=tuple(fields.items()))
    # The attributes come back with the wider types, so the next steps ask for those.
    _programs[code.key, wider] = program
    with suppress(Exception):  # it runs all the same
        if file and not is_mgframe_edited() and (content := to_bytes(program, results)):
            # Numba loads its extensions as it compiles, and the keys must then be asked for again.
            for place in filter(None, {_file_for(code, inputs), _file_for(code, wider)}):
                write_entry(place, content)
    return program
