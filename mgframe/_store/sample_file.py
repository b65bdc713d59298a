"""A sample as a JSON file with a checksum, and its long arrays as .npy files beside it."""

import hashlib
import io
import json
import math
from pathlib import Path
from typing import Any

import numpy as np

from mgframe._base.arrays import Array
from mgframe._base.digest import digest
from mgframe._base.files import jsonable, write_whole
from mgframe._measure.sample import Sample

_LONGEST_LIST = 1000


def write_checked(path: Path, content: dict[str, Any]) -> None:
    document = {**content, "checksum": digest(content)}
    write_whole(path, json.dumps(document, separators=(",", ":")).encode())


def read_checked(path: Path) -> dict[str, Any] | None:
    """None if the file is missing or damaged."""
    try:
        document = json.loads(path.read_bytes())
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
        values[name] = _write_array(path.with_suffix(f".{number}.npy"), value) if long else value
    content = {
        "point": folder.name,
        "sample": sample.index,
        "kernel": sample.kernel,
        "provenance": provenance,
        "values": values,
        "axes": {name: {"label": label, "x": x} for name, (label, x) in sample.axes.items()},
        "series": sample.series,
        "drifts": sample.drifts,
        "frequencies": sample.frequencies,
    }
    write_checked(path, jsonable(content))
    return path.name


def _write_array(path: Path, values: Any) -> dict[str, str]:
    content = io.BytesIO()
    np.save(content, values, allow_pickle=False)
    write_whole(path, content.getvalue())
    return {"file": path.name, "sha256": hashlib.sha256(content.getbuffer()).hexdigest()}


def read_sample(folder: Path, index: int) -> Sample | None:
    """None if it is missing, damaged, or a copy of another one."""
    content = read_checked(sample_path(folder, index))
    if content is None or (content.get("point"), content.get("sample")) != (folder.name, index):
        return None
    try:
        values = {name: _read_value(folder, value) for name, value in content["values"].items()}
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
        content["series"],
        {name: (difference, noise) for name, (difference, noise) in content["drifts"].items()},
        np.array(content["frequencies"]),
    )


def _read_value(folder: Path, value: Any) -> float | Array:
    if isinstance(value, dict):
        raw = (folder / Path(value["file"]).name).read_bytes()
        if hashlib.sha256(raw).hexdigest() != value["sha256"]:
            raise ValueError("damaged")
        return np.asarray(np.load(io.BytesIO(raw), allow_pickle=False))
    if isinstance(value, list):
        return np.array(value, float)
    return math.nan if value is None else float(value)
