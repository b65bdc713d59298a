"""A game, and one sample of it on the engine."""
