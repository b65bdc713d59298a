"""Turns a sample's state into JSON and raw bytes, and back.

Unlike a pickle, the result cannot name a module or a function to call. It can only refer to plain
containers, and to what the reader's own sample holds when it is started from its seed.
"""

from __future__ import annotations

import collections
import copyreg
import ctypes
import fractions
import hashlib
import json
import random
import types
from array import array as PackedNumbers
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.lib import format as npy

from mgframe._base.arrays import Array

_PLAIN = (type(None), bool, int, float, str)
_CONTAINERS = (
    list, dict, tuple, set, frozenset, int, float, complex, bool, str, range, slice, bytearray,
    collections.deque, collections.Counter, collections.OrderedDict, collections.defaultdict,
    types.SimpleNamespace, fractions.Fraction, random.Random, PackedNumbers,
)  # fmt: skip
_BIT_GENERATORS = ("MT19937", "PCG64", "PCG64DXSM", "Philox", "SFC64")
_NEW_OBJECT = vars(copyreg)["__newobj__"]
_SMALLEST_TABLE = 256


class NotData(Exception):
    """Something that cannot be saved. The message names its type."""


class Packed(NamedTuple):
    text: bytes
    arrays: bytes


class Start:
    """What a sample holds at its start, and so holds again when it is started from its seed.

    Args:
        shared: Objects that are referred to by name and never saved, such as the game.
        trusts: Whether the instances of a class may be rebuilt from a file.
    """

    def __init__(self, shared: Mapping[str, object], trusts: Callable[[type], bool]) -> None:
        self.objects, self.trusts = dict(shared), trusts
        self.names = {id(thing): name for name, thing in shared.items()}
        #: The size of each stretch of memory that the seed fills, by its hash.
        self.tables: dict[str, int] = {}
        self.admit(_CONTAINERS)

    def admit(self, things: Iterable[Any]) -> None:
        for thing in things:
            if id(thing) not in self.names:
                name = getattr(thing, "__qualname__", None) or thing.__name__
                while name in self.objects:
                    name += "'"
                self.objects[name], self.names[id(thing)] = thing, name

    def note_classes(self, state: object) -> list[Array]:
        packer = _Packer(self, surveying=True)
        packer.node(state)
        return packer.arrays

    def note_tables(self, state: object) -> dict[str, Array]:
        """Returns the memory itself, which `unpack` needs while it is still unchanged."""
        stretches, _ = _stretches(self.note_classes(state))
        found = {_hash(memory): memory for memory in stretches if len(memory) >= _SMALLEST_TABLE}
        self.tables |= {key: len(memory) for key, memory in found.items()}
        return found


def pack(state: object, start: Start) -> Packed:
    """Raises `NotData`."""
    packer = _Packer(start)
    try:
        tree = packer.node(state)
    except RecursionError:
        raise NotData("structure that is nested too deeply") from None
    stretches, places = _stretches(packer.arrays)
    sizes, sources, saved = set(start.tables.values()), list[int | str](), []
    for memory in stretches:
        if len(memory) in sizes and (key := _hash(memory)) in start.tables:
            sources.append(key)
        elif not memory.any():
            sources.append(-len(memory))  # for so many zeros
        else:
            sources.append(len(memory))
            saved.append(memory.data)
    layouts = [
        [*place, npy.dtype_to_descr(array.dtype), array.shape, array.strides, array.flags.writeable]
        for array, place in zip(packer.arrays, places, strict=True)
    ]
    text = json.dumps({"memory": sources, "arrays": layouts, "state": tree}, separators=(",", ":"))
    return Packed(text.encode(), b"".join(saved))


def unpack(packed: Packed, start: Start, tables: Mapping[str, Array]) -> Any:
    """May raise any error if the data were not made by `pack` from such a start."""
    document, stretches, used = json.loads(packed.text), [], 0
    for source in document["memory"]:
        if isinstance(source, str):
            stretches.append(tables[source].copy())
        elif source < 0:
            stretches.append(np.zeros(-source, np.uint8))
        else:
            stretches.append(np.frombuffer(packed.arrays, np.uint8, source, used).copy())
            used += source
    arrays = []
    for stretch, offset, description, shape, strides, writeable in document["arrays"]:
        if (dtype := npy.descr_to_dtype(description)).hasobject:
            raise ValueError("an array holds objects")
        if stretch is None:
            arrays.append(np.zeros(shape, dtype))
        else:
            arrays.append(np.ndarray(shape, dtype, stretches[stretch], offset, strides))
        arrays[-1].flags.writeable = writeable
    return _Unpacker(start, arrays).value(document["state"])


def set_state(thing: Any, state: Any) -> None:
    """The reverse of `thing.__getstate__()`."""
    if hasattr(thing, "__setstate__"):
        thing.__setstate__(state)
        return
    attributes, slots = state if isinstance(state, tuple) else (state, {})
    if attributes:
        vars(thing).update(attributes)
    for name, value in slots.items():
        object.__setattr__(thing, name, value)


def _hash(memory: Array) -> str:
    return hashlib.sha256(memory.data).hexdigest()


def _stretches(arrays: list[Array]) -> tuple[list[Array], list[tuple[int | None, int]]]:
    """The memory under some arrays, and each one's stretch and offset. Views stay views so."""
    spans = []
    for number, array in enumerate(arrays):
        if array.nbytes:
            address = array.__array_interface__["data"][0]
            reaches = [(n - 1) * step for n, step in zip(array.shape, array.strides, strict=True)]
            low = address + sum(reach for reach in reaches if reach < 0)
            high = address + sum(reach for reach in reaches if reach > 0) + array.itemsize
            spans.append((low, high, address, number))
    merged: list[list[Any]] = []
    places: list[tuple[int | None, int]] = [(None, 0)] * len(arrays)
    for low, high, address, number in sorted(spans):
        if not merged or low >= merged[-1][1]:
            merged.append([low, high, arrays[number]])
        merged[-1][1] = max(high, merged[-1][1])
        places[number] = len(merged) - 1, address - merged[-1][0]
    stretches = []
    for low, high, owner in merged:
        memory: Any = (ctypes.c_char * (high - low)).from_address(low)
        memory.owner = owner  # which keeps the memory alive
        stretches.append(np.frombuffer(memory, np.uint8))
    return stretches, places


class _Packer:
    """A node is a plain value, or a list of a tag and its parts. `surveying` only looks around."""

    def __init__(self, start: Start, surveying: bool = False) -> None:
        self._start, self._surveying = start, surveying
        self.arrays: list[Array] = []
        #: The number of each object so far, and the object, so that its id is not used again.
        self._seen: dict[int, tuple[int, object]] = {}

    def node(self, thing: Any) -> Any:
        if type(thing) in _PLAIN:
            return thing
        if id(thing) in self._start.names:
            return ["known", self._start.names[id(thing)]]
        if type(thing) is tuple:
            return ["tuple", *map(self.node, thing)]
        if isinstance(thing, np.generic) and thing.dtype.kind in "biufc":
            return ["scalar", thing.dtype.str, thing.tobytes().hex()]
        if type(thing) is bytes:
            return ["bytes", thing.hex()]
        if id(thing) in self._seen:
            return ["again", self._seen[id(thing)][0]]
        number = len(self._seen)
        self._seen[id(thing)] = number, thing
        try:
            tag, *parts = self._parts(thing)
        except (NotData, RecursionError):
            if self._surveying:
                return None
            raise
        return [tag, number, *parts]

    def _parts(self, thing: Any) -> list[Any]:
        kind = type(thing)
        if kind is list:
            return ["list", *map(self.node, thing)]
        if kind is dict:
            return ["dict", *([self.node(k), self.node(v)] for k, v in thing.items())]
        if kind is np.ndarray and not thing.dtype.hasobject:
            self.arrays.append(thing)
            return ["array", len(self.arrays) - 1]
        if kind is np.random.Generator and type(thing.bit_generator).__name__ in _BIT_GENERATORS:
            seeds = getattr(thing.bit_generator.seed_seq, "state", None)
            return ["generator", self.node(thing.bit_generator.state), self.node(seeds)]
        if kind is np.random.RandomState and "key" in thing.get_state(False)["state"]:
            return ["random state", self.node(thing.get_state())]
        if self._surveying and _is_constant(thing):
            self._start.admit([thing])
            return ["known"]
        return self._parts_of_instance(thing)

    def _parts_of_instance(self, thing: Any) -> list[Any]:
        kind = type(thing)
        if self._surveying and self._start.trusts(kind):
            self._start.admit([kind])
        if id(kind) not in self._start.names:
            raise NotData(kind.__name__)
        try:
            recipe: tuple[Any, ...] = (*thing.__reduce_ex__(2), None, None, None)
            maker, arguments, state, items, pairs = recipe[:5]
        except Exception:
            raise NotData(kind.__name__) from None
        if maker is not kind and not (maker is _NEW_OBJECT and arguments[0] is kind):
            raise NotData(kind.__name__)
        arguments = arguments if maker is kind else arguments[1:]
        parts = kind, arguments, state, tuple(items or ()), tuple(pairs or ())
        return ["call" if maker is kind else "new", *map(self.node, parts)]


def _is_constant(thing: object) -> bool:
    """A function that remembers nothing."""
    if isinstance(thing, types.FunctionType):
        return not thing.__closure__
    if isinstance(thing, types.BuiltinFunctionType):
        return isinstance(thing.__self__, types.ModuleType)
    return isinstance(thing, np.ufunc | types.ModuleType)


class _Unpacker:
    def __init__(self, start: Start, arrays: list[Array]) -> None:
        self._start, self._arrays = start, arrays
        self._made: dict[int, Any] = {}

    def value(self, node: Any) -> Any:
        match node:
            case ["known", name]:
                return self._start.objects[name]
            case ["tuple", *items]:
                return tuple(map(self.value, items))
            case ["scalar", dtype, digits] if np.dtype(dtype).kind in "biufc":
                return np.frombuffer(bytes.fromhex(digits), dtype)[0]
            case ["bytes", digits]:
                return bytes.fromhex(digits)
            case ["again", number]:
                return self._made[number]
            case [tag, number, *parts]:
                self._make(tag, number, parts)
                return self._made[number]
        return node

    def _make(self, tag: str, number: int, parts: list[Any]) -> None:
        """An object is noted before it is filled, since its parts may refer to it."""
        made = self._made
        if tag == "list":
            made[number] = []
            made[number].extend(map(self.value, parts))
        elif tag == "dict":
            made[number] = {}
            made[number].update([(self.value(key), self.value(item)) for key, item in parts])
        elif tag == "array":
            made[number] = self._arrays[parts[0]]
        elif tag == "generator":
            made[number] = _generator(*map(self.value, parts))
        elif tag == "random state":
            made[number] = np.random.RandomState(0)
            made[number].set_state(self.value(parts[0]))
        else:
            kind, arguments = map(self.value, parts[:2])
            if not isinstance(kind, type):
                raise ValueError("only a class can be called")
            cls: Any = kind
            thing = cls(*arguments) if tag == "call" else cls.__new__(cls, *arguments)
            made[number] = thing
            state, items, pairs = map(self.value, parts[2:])
            if state is not None:
                set_state(thing, state)
            for item in items:
                thing.append(item)
            for key, item in pairs:
                thing[key] = item


def _generator(state: dict[str, Any], seeds: dict[str, Any] | None) -> np.random.Generator:
    name = _BIT_GENERATORS[_BIT_GENERATORS.index(state["bit_generator"])]
    bits = getattr(np.random, name)(np.random.SeedSequence(**seeds or {"entropy": 0}))
    bits.state = state
    return np.random.Generator(bits)
