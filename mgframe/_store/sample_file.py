"""A sample as a JSON file with a checksum, and its long arrays as .npy files beside it.

The JSON has the fields of `Sample`, and a hash of the `provenance` of the code that computed it. A
long array's entry in `values` gives its `file` and its `sha256`.
"""

import hashlib
import io
import json
import math
import os
import struct
from collections.abc import Iterable
from contextlib import suppress
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

import numpy as np

from mgframe._base.arrays import Array
from mgframe._base.digest import digest, digest_bytes
from mgframe._base.files import jsonable, read_shared, retry_if_stale, write_whole
from mgframe._base.messages import warnings_from_json, warnings_to_json
from mgframe._measure.sample import Sample

_LONGEST_LIST = 1000
_encode = json.JSONEncoder(separators=(",", ":"), allow_nan=False).encode
_quoted = lru_cache(1024)(_encode)


def with_checksum(content: dict[str, Any]) -> bytes:
    return _encode({**content, "checksum": digest(content)}).encode()


def write_checked(path: Path, content: dict[str, Any]) -> None:
    write_whole(path, with_checksum(content))


def read_checked(path: Path) -> dict[str, Any] | None:
    """None if the file is missing or damaged."""
    try:
        document = json.loads(read_shared(path))
        whole = isinstance(document, dict) and document.pop("checksum", None) == digest(document)
    except (FileNotFoundError, NotADirectoryError, ValueError):
        return None
    return dict(document) if whole else None


def sample_path(folder: Path, index: int) -> Path:
    return folder / f"sample-{index:06}.json"


def write_sample(folder: Path, sample: Sample, provenance: str) -> str:
    """`provenance` is the hash of that of the code that ran. Returns the file's name."""
    path, values = sample_path(folder, sample.index), {}
    for number, (name, value) in enumerate(sample.values.items()):
        long = isinstance(value, np.ndarray) and value.size > _LONGEST_LIST
        stored = _write_array(path.with_suffix(f".{number}.npy"), value) if long else value
        values[name] = _text(stored)
    axes = {name: _axis_text(label, x.tobytes()) for name, (label, x) in sample.axes.items()}
    # Spelling out the numbers is most of the cost. So it is done once, for file and checksum.
    fields = {
        "point": _encode(folder.name),
        "sample": str(sample.index),
        "kernel": _quoted(sample.kernel),
        "provenance": _encode(provenance),
        "values": _joined(sorted(values.items())),
        "axes": _joined(sorted(axes.items())),
        "series": _encode(sample.series),
        "drifts": _text(dict(sorted(sample.drifts.items()))),
        "frequencies": _text(sample.frequencies),
    }
    if sample.warnings:
        fields |= {key: _text(own) for key, own in warnings_to_json(sample.warnings).items()}
    checksum = _encode(digest_bytes(_joined(sorted(fields.items())).encode()))
    fields |= {"values": _joined(values.items()), "checksum": checksum}
    write_whole(path, _joined(fields.items()).encode())
    return path.name


def sync_sample(folder: Path, index: int) -> None:
    """Wait until it is on the disk, so that a power cut cannot take it and its checkpoint too."""
    for path in (*folder.glob(f"{sample_path(folder, index).stem}.*"), folder):
        with suppress(OSError):  # not every file system can sync a folder
            descriptor = os.open(path, os.O_RDONLY)
            try:
                os.fsync(descriptor)
            finally:
                os.close(descriptor)


def _text(value: Any) -> str:
    if type(value) is float and math.isfinite(value):
        return repr(value)
    if isinstance(value, np.ndarray):
        bits = value.astype(float, copy=False).view(np.int64).tolist()
        return f"[{','.join(map(_number_text, bits))}]"
    try:
        return _encode(value)
    except ValueError:  # NaN
        return _encode(jsonable(value))


@lru_cache(1 << 14)
def _number_text(bits: int) -> str:
    """Histograms of counts have the same few floats in every sample."""
    (number,) = struct.unpack("d", struct.pack("q", bits))
    return repr(number) if math.isfinite(number) else "null"


@lru_cache(64)
def _axis_text(label: str, x: bytes) -> str:
    return _text({"label": label, "x": np.frombuffer(x).tolist()})


def _joined(entries: Iterable[tuple[str, str]]) -> str:
    return "{" + ",".join([f"{_quoted(key)}:{text}" for key, text in entries]) + "}"


def _write_array(path: Path, values: Any) -> dict[str, str]:
    content = io.BytesIO()
    np.save(content, values, allow_pickle=False)
    write_whole(path, content.getvalue())
    return {"file": path.name, "sha256": hashlib.sha256(content.getbuffer()).hexdigest()}


def read_sample(folder: Path, index: int, longest_series: float = math.inf) -> Sample | None:
    """None if it is missing, damaged, or a copy of another one.

    A series of more bytes than `longest_series` is checked, but left empty.
    """
    content = read_checked(sample_path(folder, index))
    if content is None or (content.get("point"), content.get("sample")) != (folder.name, index):
        return None
    series = content["series"]
    try:
        values = {
            name: _read_value(folder, value, longest_series if name in series else math.inf)
            for name, value in content["values"].items()
        }
    except (FileNotFoundError, ValueError):
        return None
    return Sample(
        index,
        content["kernel"],
        values,
        {
            name: (axis["label"], np.array(axis["x"], float))
            for name, axis in content["axes"].items()
        },
        series,
        {name: (difference, noise) for name, (difference, noise) in content["drifts"].items()},
        np.array(content["frequencies"]),
        warnings_from_json(content) if "warnings" in content else [],
    )


def _hash_of_file(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _read_value(folder: Path, value: Any, longest: float) -> float | Array:
    if isinstance(value, dict):
        path = folder / Path(value["file"]).name
        if retry_if_stale(path.stat).st_size > longest:
            if retry_if_stale(partial(_hash_of_file, path)) != value["sha256"]:
                raise ValueError("damaged")
            return np.empty(0)
        raw = read_shared(path)
        if hashlib.sha256(raw).hexdigest() != value["sha256"]:
            raise ValueError("damaged")
        return np.asarray(np.load(io.BytesIO(raw), allow_pickle=False))
    if isinstance(value, list):
        return np.array(value, float)
    return math.nan if value is None else float(value)
