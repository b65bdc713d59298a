"""The theory of A. C. C. Coolen, "Generating functional analysis of Minority Games with real
market histories". docs/theory.md and docs/dynamics.md state the equations.
"""

from mgframe_plugins.theory import closures

COMPONENTS = [closures.AllOrders, closures.SecondOrder, closures.FirstOrder]
