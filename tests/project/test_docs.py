"""Runs each page's examples in order, in an empty folder.

A block with a file name after its language is written to that file. Other `python` and `sh` blocks
are run. `console` blocks, which install or need a cluster, are not.
"""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from support.commands import ROOT

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]


def examples(page):
    blocks = re.findall(r"^```(\w+) ?(\S*)\n(.*?)^```", page.read_text(), re.M | re.S)
    return [block for block in blocks if block[0] in ("python", "sh") or block[1]]


@pytest.mark.slow
@pytest.mark.parametrize("page", [*filter(examples, PAGES)], ids=lambda page: page.name)
def test_examples(page, tmp_path):
    env = {**os.environ, "PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
    for language, file, code in examples(page):
        if file:
            (tmp_path / file).write_text(code)
            continue
        line = [sys.executable, "-c", code] if language == "python" else ["bash", "-ec", code]
        done = subprocess.run(line, cwd=tmp_path, env=env, capture_output=True, text=True)
        assert done.returncode == 0, f"{code}\n{done.stderr}"


def test_links():
    for page in PAGES:
        for target in re.findall(r"\]\(([^)#:]+)[)#]", page.read_text()):
            assert (page.parent / target).exists(), (page.name, target)
