"""The attributes of a module or a class at one moment, to tell later whether they have changed."""

import hashlib
import pickle
from dataclasses import is_dataclass
from types import SimpleNamespace
from typing import Any, NamedTuple, TypeAlias

import numpy as np

# A larger array would take too long to hash for each point.
_MOST_BYTES = 1 << 23


class Seen(NamedTuple):
    value: Any
    #: A hash, if the value is data that can be changed in place.
    content: bytes | None

    def is_altered(self) -> bool:
        return self.content is not None and _content(self.value) != self.content


Snapshot: TypeAlias = dict[str, Seen]


def see(value: Any) -> Seen:
    return Seen(value, _content(value))


def snapshot(holder: object) -> Snapshot:
    attributes = list(vars(holder).items())
    return {name: see(value) for name, value in attributes if not name.startswith("__")}


def _content(value: Any) -> bytes | None:
    kind = type(value)
    if kind is np.ndarray and value.nbytes > _MOST_BYTES:
        return None
    if not (issubclass(kind, list | dict | set | SimpleNamespace) or kind is np.ndarray):
        if not is_dataclass(kind):
            return None
        value = getattr(value, "__dict__", value)
    try:
        return hashlib.sha256(pickle.dumps(value)).digest()
    except Exception:  # it holds a lambda or the like
        return None
