"""A seed keeps its numbers. If one must change, raise the component's `revision`."""

import numpy as np
import pytest
from support import pinned
from support.commands import ROOT

from mgframe._model.components.component import revision_of
from mgframe._model.components.registry import registry

CASES = list(pinned.stored_cases().values())


def test_every_built_in_is_pinned_at_its_revision():
    pinned_revisions = {item for case in CASES for item in case["revisions"].items()}
    first = (ROOT / "tests" / "stored" / "numbers-0.1.0.json").read_text()
    at_first = {"none", "linear", "binary", "true", "chi", "chi_R"}
    for cls in (entry.component for entry in registry().entries()):
        assert (f"{cls.kind} {cls.name}", revision_of(cls)) in pinned_revisions
        # Someone's plugin may have had the name of a later one first.
        assert cls.gives_way or cls.name in at_first or f'"{cls.name}' in first


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case['how']} {case['given'][0]}")
def test_a_seed_keeps_its_numbers(case):
    found = getattr(pinned, case["how"])(*case["given"])
    # Sums may be rounded in another order, and the theory's solver stops within 1e-7.
    tolerance = 1e-6 if case["how"] in ("predicted", "in_time") else 1e-10
    if str(case["given"][0]).startswith("exact"):
        tolerance = 3e-3  # its chains amplify the round-off of the CPU's linear algebra
    for name, expected in case["numbers"].items():
        ours, theirs = (np.array(values, float) for values in (found[name], expected))
        np.testing.assert_allclose(ours, theirs, tolerance, tolerance, err_msg=name)
