"""The theory of A. C. C. Coolen, "Generating functional analysis of Minority Games with real
market histories", J. Phys. A 38 (2005) 2311, arXiv cond-mat/0410335, and its extension to other
games. docs/theory.md, docs/theory-games.md and docs/dynamics.md state the equations.
"""

from mgframe_plugins.theory import closures
from mgframe_plugins.theory.exact.closures import Best, Exact

COMPONENTS = [Best, Exact, closures.AllOrders, closures.SecondOrder, closures.FirstOrder]
