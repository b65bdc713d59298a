"""Compiles a plugin's methods with Numba. Only `marking` and `primitives` work without it."""
