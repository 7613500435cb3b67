"""The column that a comparison tests, as one source has it."""

from __future__ import annotations

from typing import NamedTuple

# The orders of a value against a literal. A comparison accepts a sum of these.
LESS, EQUAL, GREATER = 1, 2, 4


class Target(NamedTuple):
    name: str  # for messages
    place: int  # in a block
    nulls: tuple[bytes, ...] = ()
    decimal_mark: str = ""
    inverted: bool = False  # as in a `Predicate`
    negated: bool = False
