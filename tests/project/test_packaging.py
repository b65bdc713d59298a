"""A wheel built from the sdist works outside the checkout."""

import os
import shutil
import subprocess
import sys
import zipfile

import pytest
from support.commands import ROOT, strict_json

from mgframe._simulation.kernels import available_kernels

LEFT_OUT = shutil.ignore_patterns(".*", "build", "*.so", "*.egg-info", "__pycache__")


@pytest.mark.slow
def test_the_wheel(tmp_path):
    source, site = shutil.copytree(ROOT, tmp_path / "source", ignore=LEFT_OUT), tmp_path / "site"
    # It is the packaging that is tested here, and optimising would take most of the time.
    compiler = tmp_path / "cc"
    compiler.write_text('#!/bin/sh\nexec cc "$@" -Og -g0\n')
    compiler.chmod(0o755)
    build = [sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path, source]
    subprocess.run(build, check=True, capture_output=True, env={**os.environ, "CC": str(compiler)})
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(site)
    tops = {path.name for path in site.iterdir() if path.suffix != ".dist-info"}
    assert tops == {"mgframe", "mgframe_plugins"}
    for name in ("py.typed", "native.pxd", "_engine.pyi", "_figures/paper/moments.toml"):
        assert (site / "mgframe" / name).exists()

    def python(*arguments):
        env = {**os.environ, "PYTHONPATH": str(site)}
        return subprocess.check_output(
            [sys.executable, *arguments], env=env, cwd=tmp_path, text=True
        )

    assert python("-c", "import mgframe; print(mgframe.get_include())").strip() == str(site)
    document = strict_json(python("-m", "mgframe", "run", "-N", "65", "-M", "7", "--json"))
    assert document["kernel"] == available_kernels()[0]
    assert "Wrote" in python(
        "-m", "mgframe", "plugins", "new", "a", "--kind", "history", "--cython"
    )
