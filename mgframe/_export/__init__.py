"""The results of many points, as tables for other programs."""
