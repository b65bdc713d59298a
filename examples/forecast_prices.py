"""Trains a game on a series of prices, and scores its forecasts of the later half.

python examples/forecast_prices.py examples/prices.csv

The file has commas, a column "close" and one row a day, oldest first. prices.csv is made-up data.
On real prices the game is not expected to beat the simple rules that are printed beside it.
"""

import sys

import numpy as np
import pandas as pd

import mgframe

if len(sys.argv) != 2:
    sys.exit(__doc__)
try:
    table = pd.read_csv(sys.argv[1]).dropna(how="all")
    prices = table.rename(columns=lambda name: name.strip().lower())["close"].to_numpy(float)
except (OSError, ValueError, KeyError) as error:
    sys.exit(f"cannot read '{sys.argv[1]}' ({error}): give a file with commas and a column 'close'")
if not (np.isfinite(prices) & (prices > 0)).all() or np.count_nonzero(np.diff(prices)) < 20:
    sys.exit(f"'{sys.argv[1]}' needs a positive price on every day, and 20 changes or more")
returns = np.diff(np.log(prices))
returns = returns[returns != 0]  # a day without a change has no sign to forecast
first_test_day = len(returns) // 2

# Majority agents gain by bidding with A, so the sum of their bids is a forecast of its sign.
simulation = mgframe.Simulation(mgframe.Game(N=101, M=2, learning="majority:fraction=1"), seed=1)
series = returns / returns[:first_test_day].std()
# The agents go on learning, but each day they bid before they see that day's return.
bids = simulation.advance(len(series), recorded=series).group_bids.sum(axis=1)

forecasts = {
    "the game": bids,
    "always up": np.ones(len(returns)),
    "as yesterday": np.roll(returns, 1),
    "against yesterday": -np.roll(returns, 1),
}
for name, forecast in forecasts.items():
    hits = (forecast * returns > 0)[first_test_day:]
    print(f"{name:<18} hit rate {hits.mean():.3f} ± {hits.std(ddof=1) / np.sqrt(len(hits)):.3f}")
