"""Sketches made of other sketches: by group, by window of time, by prefix; and what changed."""
