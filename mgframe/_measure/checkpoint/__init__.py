"""Saves a running sample, and continues it."""
