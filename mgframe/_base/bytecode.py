"""Finds out what a plugin's methods read and write. Bytecode serves where there is no source."""

import dis
from collections.abc import Iterator
from functools import lru_cache
from itertools import pairwise
from types import CodeType

_LOADS_ATTRIBUTE = ("LOAD_ATTR", "LOAD_METHOD")


def instructions(code: CodeType) -> Iterator[dis.Instruction]:
    """Those of a function, and of the functions and comprehensions inside it."""
    yield from (step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG")
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from instructions(constant)


@lru_cache(1024)
def attributes_read(code: CodeType, owner: str) -> frozenset[str]:
    """Each NAME in `owner.NAME`, where the owner is a variable or itself an attribute."""
    names = set()
    for first, second in pairwise(instructions(code)):
        # From Python 3.13 on, one instruction may load two variables.
        loaded = first.argval[-1] if type(first.argval) is tuple and first.argval else first.argval
        if second.opname in _LOADS_ATTRIBUTE and "LOAD" in first.opname and loaded == owner:
            names.add(second.argval)
    return frozenset(names)
