"""Agents that decide for themselves, through a population's own methods."""
