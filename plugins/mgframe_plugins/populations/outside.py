"""A seat in the market for a program of the user's own."""

from mgframe import Population


class Outside(Population):
    """Agents whose bids your own program gives to `Simulation.step`."""

    revision = 1
    gives_way = True
    played_from_outside = True
