"""A checkpoint as a file: a zip archive of JSON and raw arrays.

Its header has the fraction that is `done`, and the rest may change between versions. It leaves out
whatever the seed can make again, such as the agents' tables.
"""

import io
import json
import re
import zipfile
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from mgframe._measure.checkpoint.data import Packed

#: A checkpoint, or a draft of one that a killed process has left.
CHECKPOINT = re.compile(r"\.?checkpoint-(\d{6})\.zip(\..*)?")
_HEADER = "header.json"
_LONGEST_HEADER = 1 << 16


def checkpoint_name(index: int) -> str:
    return f"checkpoint-{index:06}.zip"


def to_bytes(header: Mapping[str, Any], parts: Mapping[str, Packed]) -> bytes:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr(_HEADER, json.dumps({**header, "parts": list(parts)}))
        for name, packed in parts.items():
            archive.writestr(f"{name}.json", packed.text)
            archive.writestr(f"{name}.bin", packed.arrays)
    return content.getvalue()


def from_bytes(content: bytes) -> tuple[dict[str, Any], dict[str, Packed]]:
    """May raise any error if it is damaged. Zip keeps a checksum of each member."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(member.file_size for member in archive.infolist()) > len(content):
            raise ValueError("it is compressed")
        header = json.loads(archive.read(_HEADER))
        return header, {
            name: Packed(archive.read(f"{name}.json"), archive.read(f"{name}.bin"))
            for name in header["parts"]
        }


def fraction_done(path: Path) -> float | None:
    """How far its sample had come. None if the file is missing or its header is damaged."""
    with suppress(Exception), zipfile.ZipFile(path) as archive, archive.open(_HEADER) as header:
        fraction = float(json.loads(header.read(_LONGEST_HEADER))["done"])
        return fraction if 0 <= fraction <= 1 else None
    return None
