"""Agents with look-up tables: their storage, their noise and their learning rules."""
