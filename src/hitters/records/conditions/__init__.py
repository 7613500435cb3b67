"""Conditions: from their text, by way of a source's columns, to kernels that filter blocks."""
