"""Biased tables with a comfort level, against the numbers of an independent simulator."""

import math

import mgframe
from verification.judging import judge

FAKE = "inconsistent-fake"
NAMES = ("mean_bid", "c", "H", "sigma2")
# a, p, the history, the burn-in and window in units of p, the samples, and each mean and error.
# The zeros of the third row are given to four decimals.
REFERENCE = (
    (0.60, 1024, FAKE, 400, 32, ((0.002, 0.002), (0.601, 0.002), (0.148, 0.002), (0.339, 0.002))),
    (0.62, 1024, FAKE, 400, 32, ((0.840, 0.004), (0.768, 0.002), (1.077, 0.007), (0.479, 0.003))),
    (0.61, 64, FAKE, 1000, 16, ((-0.0001, 0.00005), (0.131, 0.006), (0, 0.00005), (4.05, 0.04))),
    (0.62, 1024, "true", 400, 16, ((0.220, 0.002), (0.866, 0.003), (0.139, 0.003), (0.123, 0.003))),
)


def el_farol():
    """N = 1000 at a comfort level of 0.6. The gaps are in combined standard errors."""
    for a, histories, history, length, samples, values in REFERENCE:
        game = mgframe.Game(
            agents=1000, histories=histories, history=history, tables=f"biased:a={a}", comfort=0.6
        )
        steps = length * histories
        result = mgframe.run(
            game, burn_in=steps, steps=steps, samples=samples, observe="bid-moments", seed=1
        )
        for name, (mean, error) in zip(NAMES, values, strict=True):
            gap = abs(result[name].mean - mean) / math.hypot(result[name].error, error)
            judge(f"a = {a}, p = {histories}, {history}: {name} = {result[name]}", gap, 3)


PARTS = [el_farol]
