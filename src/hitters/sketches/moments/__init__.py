"""Frequency moments and join sizes."""
