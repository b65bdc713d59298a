"""The command ends quickly, but not at a plugin's cost."""

import subprocess
import sys

import pytest

PLUGIN = """
import mgframe

class Logged(mgframe.Observable):
    log = open("log.txt", "w")

    def result(self):
        self.log.write("seen")
        return 1.0

@mgframe.hookimpl
def mgframe_components():
    return [Logged]
"""


@pytest.mark.slow
def test_a_file_that_a_plugin_leaves_open_is_written(tmp_path):
    (tmp_path / "logged.py").write_text(PLUGIN)
    line = "-m mgframe run -N 9 -M 2 --samples 1 --jobs 1 --plugin logged.py --observe logged"
    subprocess.run([sys.executable, *line.split()], cwd=tmp_path, check=True, timeout=60)
    assert "seen" in (tmp_path / "log.txt").read_text()
