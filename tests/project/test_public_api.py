"""The public surface is the one that public_api.txt pins."""

import re

from support.commands import ROOT
from support.public_api import surface

import mgframe
import mgframe.testing


def pinned():
    return set((ROOT / "tests" / "public_api.txt").read_text().splitlines())


def test_nothing_public_is_lost():
    assert sorted(pinned() - set(surface())) == []


def test_whatever_is_public_is_pinned():
    assert sorted(set(surface()) - pinned()) == []


def test_every_public_name_is_documented():
    listed = set(re.findall(r"`(?:testing\.)?(\w+)", (ROOT / "docs" / "api.md").read_text()))
    assert {*mgframe.__all__, *mgframe.testing.__all__} <= listed
