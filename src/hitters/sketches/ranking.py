"""A list of frequent keys, and how far it can be trusted."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from hitters.sketches.estimate import Estimate


@dataclass(frozen=True, slots=True)
class Ranking:
    """The leading keys with their counts, most frequent first.

    `certain` says that these are the right keys in the right order, ties aside.
    No key that is not listed has a count above `ceiling`.
    """

    items: list[tuple[Any, Estimate]]
    certain: bool
    ceiling: float
