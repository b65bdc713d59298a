"""Follows the whole manual in one folder, in the order in which the README lists its pages.

A block with a file name after its language is written to that file. Other `python` and `sh` blocks
are run. `console` blocks, which install or need a cluster, are not. A block that follows the
comment <!-- output --> must be part of what the last example printed.

To follow only some pages: MANUAL_PAGES="README experiments" pytest tests/project/test_docs.py
"""

import os
import re
import subprocess
import sys
from collections import Counter

import pytest
from support.commands import COMMAND, ROOT

README = ROOT / "README.md"
LISTED = re.findall(r"^\| \[.*?\]\((\S+\.md)\)", README.read_text(), re.M)
PAGES = [README, *(ROOT / name for name in LISTED)]
BLOCK = re.compile(r"^(<!-- output -->\n)?```(\w+) ?(\S*)\n(.*?)^```", re.M | re.S)


def examples(page):
    blocks = BLOCK.findall(page.read_text())
    return [block for block in blocks if block[0] or block[1] in ("python", "sh") or block[2]]


def words(output):
    return " ".join(re.sub(r"kernel \w+", "", output).split())


def follow(page, folder):
    env = {**os.environ, "PATH": f"{os.path.dirname(COMMAND)}:{os.environ['PATH']}"}
    printed = ""
    for is_output, language, file, code in examples(page):
        if is_output:
            assert words(code) in words(printed), f"{page.name} should quote:\n{printed}"
        elif file:
            (folder / file).write_text(code)
        else:
            line = [sys.executable, "-c", code] if language == "python" else ["bash", "-ec", code]
            done = subprocess.run(line, cwd=folder, env=env, capture_output=True, text=True)
            assert done.returncode == 0, f"{page.name}:\n{code}\n{done.stderr}"
            printed = done.stdout


def contents(folder):
    files = (file for file in folder.rglob("*") if "__pycache__" not in file.parts)
    return {file: file.read_bytes() for file in files if file.is_file()}


@pytest.mark.slow
def test_the_whole_manual_in_one_folder(tmp_path):
    by_name = {page.stem: page for page in PAGES}
    # The gallery's commands leave no files, and test_gallery.py runs them.
    names = os.environ.get("MANUAL_PAGES", "").split() or [n for n in by_name if n != "gallery"]
    for name in names:
        before = contents(tmp_path)
        follow(by_name[name], tmp_path)
        after = contents(tmp_path)
        changed = [file for file in before if before[file] != after.get(file)]
        assert not changed, f"{name} changes what an earlier page has made"


def test_example_files_have_different_names():
    names = Counter(file for page in PAGES for _, _, file, _ in examples(page) if file)
    names.update(file.name for file in (ROOT / "examples").iterdir())
    assert [name for name, count in names.items() if count > 1] == []


def test_the_readme_lists_every_page():
    assert sorted(PAGES) == sorted([*ROOT.glob("*.md"), *(ROOT / "docs").glob("*.md")])


def test_links():
    """`make docs` checks the headings that links point to as well."""
    for page in PAGES:
        for target in re.findall(r"\]\(([^)#:]+)[)#]", page.read_text()):
            assert (page.parent / target).exists(), (page.name, target)
