"""For the tests of plugins: hypothesis strategies, and the contract check of each kind."""

from mgframe._kit.checking import check
from mgframe._kit.strategies import games

__all__ = ["check", "games"]
