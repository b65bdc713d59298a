"""The stationary state below the transition, and with forgetting. It goes beyond the paper.

The summed bids y on the p histories then diffuse in a convex potential, and have a Gibbs weight.
docs/theory.md derives the equations, in the same symbols, but for K, which is its k.
"""
