"""Short hashes that are the same in every process and release."""

import hashlib
import json


def digest(value: object) -> str:
    return digest_bytes(
        json.dumps(value, sort_keys=True, separators=(",", ":"), allow_nan=False).encode()
    )


def digest_bytes(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]
