"""Sketches at rest."""
