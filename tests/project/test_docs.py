"""Runs each page's examples in order, in an empty folder.

A block with a file name after its language is written to that file. Other `python` and `sh` blocks
are run. `console` blocks, which install or need a cluster, are not. A block that follows the
comment <!-- output --> must be part of what the last example printed.
"""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from support.commands import ROOT

from mgframe._model.components.registry import registry

PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^(<!-- output -->\n)?```(\w+) ?(\S*)\n(.*?)^```", re.M | re.S)


def examples(page):
    blocks = BLOCK.findall(page.read_text())
    return [block for block in blocks if block[0] or block[1] in ("python", "sh") or block[2]]


def words(output):
    return " ".join(re.sub(r"kernel \w+", "", output).split())


@pytest.mark.slow
@pytest.mark.parametrize("page", [*filter(examples, PAGES)], ids=lambda page: page.name)
def test_examples(page, tmp_path):
    env = {**os.environ, "PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
    printed = ""
    for is_output, language, file, code in examples(page):
        if is_output:
            assert words(code) in words(printed)
        elif file:
            (tmp_path / file).write_text(code)
        else:
            line = [sys.executable, "-c", code] if language == "python" else ["bash", "-ec", code]
            done = subprocess.run(line, cwd=tmp_path, env=env, capture_output=True, text=True)
            assert done.returncode == 0, f"{code}\n{done.stderr}"
            printed = done.stdout


def test_links():
    """`make docs` checks the headings that links point to as well."""
    for page in PAGES:
        for target in re.findall(r"\]\(([^)#:]+)[)#]", page.read_text()):
            assert (page.parent / target).exists(), (page.name, target)


def test_the_gallery_has_every_built_in_game():
    gallery = (ROOT / "docs" / "gallery.md").read_text()
    defaults = {"true", "none", "linear", "binary", "standard"}
    for cls in (entry.component for entry in registry().entries()):
        if cls.kind not in ("observable", "theory") and cls.name not in defaults:
            assert f"--{cls.kind} {cls.name}" in gallery
