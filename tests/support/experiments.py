"""Small experiments, and what their folders hold."""

from mgframe._sweep.experiment import Experiment

SMALL = {"agents": 33, "memory": [4, 5], "steps": 4000, "burn_in": 500, "samples": 3, "seed": 1}
MANY = "agents = 257\nmemory = [6, 7, 8]\nsteps = 1e5\nsamples = 40\nseed = 1\n"
PLUGIN = """
import mgframe
class Mine(mgframe.Observable):
    {revision}
    def result(self):
        from helper import FACTOR
        return FACTOR * {value}
@mgframe.hookimpl
def mgframe_components():
    return [Mine]
"""
CRASHING = """
import os, mgframe
class Crashing(mgframe.Observable):
    def result(self):
        if self.window.game.agents == 11:
            os._exit(9)
        return 1.0
@mgframe.hookimpl
def mgframe_components():
    return [Crashing]
"""


def points(tmp_path, content):
    path = tmp_path / "experiment.toml"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return Experiment(path).points(seed=0)


def ids(found):
    return [point.id for point in found]


def stamps(folder):
    return {f: (f.stat().st_ino, f.stat().st_mtime_ns) for f in folder.glob("points/*/sample-*")}


def kept(before, folder):
    return before.items() <= stamps(folder).items()


def crashing_experiment(folder, samples):
    (folder / "crashing.py").write_text(CRASHING)
    (folder / "e.toml").write_text(
        'M = 3\nsteps = 1000\nseed = 1\nplugin = "crashing.py"\nobserve = "crashing"\n'
        f"cases = [{{N = 9, samples = {samples}}}, {{N = 11, samples = 1}}, "
        f"{{N = 13, samples = {samples}}}]"
    )


#: Two kinds of tables, one of which starts empty, and a compiled population.
MIX = """
memory = 4
observe = ["per-agent", "attendance"]
burn_in = 200
steps = 600
samples = 4
seed = 1
[groups.crowd]
agents = 31
noise = "additive:T=0.5"
[groups.trend]
agents = [0, 6]
memory = 2
strategies = 3
learning = "majority:fraction=1"
[groups.learners]
agents = 4
population = "q-learning"
"""
