"""A list of frequent keys, and how far it can be trusted."""

from __future__ import annotations

from typing import Any

from hitters.sketches.estimate import Estimate
from hitters.sketches.frozen import Frozen


class Ranking(Frozen):
    """The leading keys with their counts, most frequent first.

    `certain` says that these are the right keys in the right order, ties aside.
    No key that is not listed has a count above `ceiling`.
    """

    __slots__ = __match_args__ = ("items", "certain", "ceiling")
    items: list[tuple[Any, Estimate]]
    certain: bool
    ceiling: float

    def __init__(self, items: list[tuple[Any, Estimate]], certain: bool, ceiling: float) -> None:
        self.__setstate__([items, certain, ceiling])
