"""Values with one entry for each agent: how a sample holds them, and their table."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from mgframe._base.arrays import Array
from mgframe._base.errors import InputError
from mgframe._base.optional import import_optional

PREFIX = "agent_"


def encode_words(words: Array) -> tuple[Array, tuple[str, Array]]:
    """A sample holds only numbers. So each word becomes its place in a list, which is the label."""
    known, places = np.unique(words, return_inverse=True)
    return places.astype(float), (json.dumps(known.tolist()), np.arange(len(words), dtype=float))


def per_agent_table(estimates: Mapping[str, Any], indices: Sequence[int], agents: int) -> Any:
    columns = {}
    for name, estimate in estimates.items():
        is_series = estimate.mean is None and estimate.samples.shape[1:] == (agents,)
        if name.startswith(PREFIX) and is_series:
            values = estimate.samples.ravel()
            if estimate.x_label is not None:
                values = np.array(json.loads(estimate.x_label), object)[values.astype(int)]
            columns[name.removeprefix(PREFIX)] = values
    if not columns:
        raise InputError(
            "this result has no values for single agents: run it with observe='per-agent'"
        )
    rows = {"sample": np.repeat(indices, agents), "agent": np.tile(np.arange(agents), len(indices))}
    table = import_optional("pandas", "pandas").DataFrame(rows | columns)
    if "frozen" in table:
        table["frozen"] = table["frozen"].astype("boolean" if table["frozen"].hasnans else bool)
    return table
