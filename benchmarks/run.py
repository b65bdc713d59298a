"""Runs the benchmarks, or those that are named. Let nothing else run meanwhile."""

import os
import sys

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import engine
import experiments
import populations
import release
import resources

PARTS = (
    engine.paper_size,
    engine.other_games,
    engine.other_sizes,
    engine.small_games,
    engine.regrown_tables,
    engine.plugins,
    populations.compiled_plugins,
    resources.start_up,
    resources.memory,
    experiments.sweeps,
    experiments.checkpoints,
    experiments.theory,
    release.commands,
    release.steps,
)

if __name__ == "__main__":
    by_name = {part.__name__: part for part in PARTS}
    if unknown := set(sys.argv[1:]) - set(by_name):
        sys.exit(f"no benchmark {', '.join(unknown)}: the choices are {', '.join(by_name)}")
    for name in sys.argv[1:] or by_name:
        print(f"\n{name}")
        by_name[name]()
