"""The stationary state without the assumption that histories recur at random.

It goes beyond the paper, and docs/exact.md derives it. `solver` alternates between the processes
of `agent` and `bids`, and `table` holds its results for the standard game.
"""
