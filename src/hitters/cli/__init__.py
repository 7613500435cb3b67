"""The command line, on Click. A command builds a Query, and its answers are rendered."""
