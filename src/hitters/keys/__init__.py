"""The kinds of key, and how values from Python, NumPy and Arrow become keys."""
