"""Asks the theory plugins, and sets the game in time beside them."""
