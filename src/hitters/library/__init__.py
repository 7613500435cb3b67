"""Asking about files from Python: `read`, and the functions that return a sketch or a value."""
