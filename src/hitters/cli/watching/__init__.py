"""The parts of `hitters watch`."""
