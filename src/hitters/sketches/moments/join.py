"""The size of an equi-join and the overlap of its keys, from whichever sketches both sides have."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from hitters.common.errors import MergeError
from hitters.sketches.base import amount
from hitters.sketches.distinct.exaloglog import Distinct, exact_overlap
from hitters.sketches.estimate import Estimate, exactly
from hitters.sketches.heavy._entries import overlap

JOINABLE = ("TugOfWar", "CountMin", "Distinct", "BottomK", "TopK", "Exact")
Parts = dict[str, Any]  # one side's sketches, by their class


@dataclass(frozen=True, slots=True)
class Join:
    """`size` is the number of rows in the equi-join, `shared` the keys that both sides have, and
    `jaccard` those as a share of the keys in either. What saved sketches cannot tell is None.
    """

    size: Estimate | None
    shared: Estimate | None
    jaccard: Estimate | None


def join_of(left: Parts, right: Parts, delta: float) -> Join:
    least = 0
    tables: list[Any] = [side.get("Exact", side.get("TopK")) for side in (left, right)]
    if all(table is not None for table in tables):
        ours, theirs = (table._kernel for table in tables)
        shared, product = overlap(ours, theirs)
        least = amount(product, ours.decimals + theirs.decimals)
        if not ours.floor and not theirs.floor:
            union = sum(int(table.distinct()) for table in tables) - shared
            return Join(exactly(least), *exact_overlap(shared, union))
    size = _size(left, right, least, delta)
    counters: list[Any] = [side.get("Distinct", side.get("TopK")) for side in (left, right)]
    if all(counter is not None for counter in counters):
        first, second = (counter._recast(Distinct()) for counter in counters)
        return Join(size, *first._overlap(second, delta))
    if "BottomK" in left.keys() & right.keys():
        return Join(None, None, left["BottomK"].jaccard(right["BottomK"], delta))
    if size is None:
        raise MergeError(
            f"cannot join a {' and '.join(left)} with a {' and '.join(right)}; "
            "save both sides with the same algorithm"
        )
    return Join(size, None, None)


def _size(left: Parts, right: Parts, least: float, delta: float) -> Estimate | None:
    """Intersect the bounds: Tug-of-War is tighter for large skewed joins, Count-Min for small."""
    tags = [tag for tag in ("TugOfWar", "CountMin") if tag in left and tag in right]
    sizes = [left[tag].inner_product(right[tag], delta / len(tags)) for tag in tags]
    if len(sizes) < 2:
        return next(iter(sizes), None)
    upper = max(min(size.upper for size in sizes), least)
    lower = min(max(least, *(size.lower for size in sizes)), upper)
    return Estimate(min(max(sizes[0].estimate, lower), upper), lower, upper, 1 - delta)
