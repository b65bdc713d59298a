"""A seed keeps its numbers. If one must change, raise the component's `revision`."""

import json

import numpy as np
import pinned
import pytest
from conftest import ROOT

CASES = [
    case
    for file in sorted((ROOT / "tests" / "stored").glob("numbers-*.json"))
    for case in json.loads(file.read_text())
]


@pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case['how']} {case['given'][0]}")
def test_a_seed_keeps_its_numbers(case):
    found = getattr(pinned, case["how"])(*case["given"])
    # Sums may be rounded in another order, and the theory's solver stops within 1e-7.
    tolerance = 1e-6 if case["how"] in ("predicted", "in_time") else 1e-10
    for name, expected in case["numbers"].items():
        ours, theirs = (np.array(values, float) for values in (found[name], expected))
        np.testing.assert_allclose(ours, theirs, tolerance, tolerance, err_msg=name)
