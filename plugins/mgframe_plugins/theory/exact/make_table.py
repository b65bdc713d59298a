"""Makes the table of the closure best, from the solver alone:

python -m mgframe_plugins.theory.exact.make_table

It takes about five minutes of one core. For each quantity it fits the logarithm of the ratio to
all-orders, as a sum of the powers x, x^(3/2), x², ... of x = α_c/α. The fit vanishes at x = 0, and
for c and phi also at x = 1, because the two closures agree in those limits.
"""

import argparse
import json
import math
import os
from pathlib import Path
from typing import Any

import numpy as np

import mgframe
from mgframe_plugins.theory.exact import table

#: They are nearly even in α_c/α, the variable of the fits.
ALPHAS = 0.345, 0.37, 0.41, 0.47, 0.55, 0.67, 0.85, 1.1, 1.5, 2.2, 3.3, 5.5, 11, 25, 70
#: The lags of Δ₂, in units of `table.lag_unit`.
LAGS = 0.07, 0.25, 0.5, 0.75, 1, 1.5, 2, 3, 4, 6, 9, 14, 22, 35
_TERMS = {"c": 5, "phi": 5, "chi": 6, "chi_R": 6, "H": 6, "sigma2": 6, "mu2": 5, "mu3": 5}
# An error from a few chains can be too small by chance, and must not rule the fit. The moments
# also have a small bias from the finite window, which would rule it near α_c.
_LEAST_RELATIVE_ERROR = 2e-4
_LEAST_ERRORS = {"mu2": 2e-4, "mu3": 6e-4}


def solution(alpha: float, seed: int, effort: float, jobs: int) -> dict[str, Any]:
    state = mgframe.predict(alpha=alpha, closure="exact", seed=seed, effort=effort, jobs=jobs)
    delta2 = state.recurrence(table.lag_unit(alpha, state["sigma2"]) * np.array(LAGS))
    assert delta2 is not None
    return {
        "alpha": alpha,
        "seed": seed,
        "values": {name: float(f"{state[name]:.8g}") for name in table.QUANTITIES},
        "errors": {name: float(f"{state.errors[name]:.2g}") for name in table.QUANTITIES},
        "recurrence": np.round(delta2 - state["mu2"], 4).tolist(),
    }


def fits(solutions: list[dict[str, Any]], alpha_c: float) -> dict[str, list[float]]:
    """Weighted least squares for the logarithm of each value's factor on all-orders."""
    at_random = [mgframe.predict(alpha=row["alpha"], closure="all-orders") for row in solutions]
    found = {}
    for name, quantity in table.QUANTITIES.items():
        matrix, goals = [], []
        for row, plain in zip(solutions, at_random, strict=True):
            value = row["values"][name]
            size = quantity.size(value)
            if size < 20 * _LEAST_ERRORS.get(name, 0):
                continue
            error = math.hypot(row["errors"][name], _LEAST_ERRORS.get(name, 0))
            error = math.hypot(quantity.size(value + error) / size - 1, _LEAST_RELATIVE_ERROR)
            matrix.append(quantity.basis(alpha_c / row["alpha"], _TERMS[name]) / error)
            goals.append(math.log(size / quantity.size(plain[name])) / error)
        fit: mgframe.Array = np.linalg.lstsq(np.array(matrix), np.array(goals))[0]
        misses = np.array(matrix) @ fit - goals
        print(f"{name}: the fit misses the solutions by {np.sqrt(np.mean(misses**2)):.2f} errors")
        found[name] = np.round(fit, 7).tolist()
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description="Make the table of the closure best.")
    parser.add_argument("--effort", type=float, default=1.0, help="of the solver, at each α")
    parser.add_argument("--jobs", type=int, default=os.cpu_count(), help="the cores to use")
    parser.add_argument("--out", type=Path, default=table.PATH, help="the file to write")
    options = parser.parse_args()
    solutions = []
    for seed, alpha in enumerate(ALPHAS, 1000):
        solutions.append(solution(alpha, seed, options.effort, options.jobs))
        print(f"α = {alpha}: {solutions[-1]['values']}", flush=True)
    alpha_c = mgframe.predict(alpha=1, closure="all-orders")["alpha_c"]
    made = {"effort": options.effort, "alpha_c": alpha_c, "fits": fits(solutions, alpha_c)}
    made |= {"lags": LAGS, "solutions": solutions}
    options.out.write_text(json.dumps(made, indent=1) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
