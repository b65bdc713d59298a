"""The checks that are too long for CI. Each module lists its own in `PARTS`."""
