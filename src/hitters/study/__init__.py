"""The algorithms side by side: measurements against exact counts, and what they suggest."""
