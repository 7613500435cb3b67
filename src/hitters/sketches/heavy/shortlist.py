"""Helpers for a `Shortlist` of top keys, and the base class of Misra-Gries and Space-Saving."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, ClassVar

from hitters.common.limits import MAX_TOTAL
from hitters.common.parameters import (
    accuracy,
    at_most_one,
    bytes_of,
    check_fits,
    check_ignored,
    check_int,
)
from hitters.native._counter_table import MOST_KEY_BYTES, MOST_KEYS, CounterTable
from hitters.sketches.estimate import Estimate
from hitters.sketches.fixed_shape import FixedShapeSketch
from hitters.sketches.heavy._entries import dump, leaders, restore
from hitters.sketches.heavy._shortlist import Shortlist
from hitters.sketches.heavy.ranked import Candidate, RankedSketch
from hitters.sketches.heavy.table import table_bytes
from hitters.sketches.serialization import Reader, Writer, require
from hitters.sketches.tail_bounds import binary_search

if TYPE_CHECKING:
    from typing_extensions import Self, Unpack

    from hitters.common.parameters import DeltaAndSeed

MOST_LISTED = MOST_KEYS // 4
Row = tuple[bytes, int, int]  # a key, its weight since it entered, and its upper bound


def _entries_for(most: int) -> int:
    return 3 * most + 512  # the spare ones make sweeps rare


def shortlist_bytes(most: int) -> int:
    """The memory of a full shortlist, without its long keys."""
    return table_bytes(_entries_for(most)) + 4 * _entries_for(most) + 2**12


def new_shortlist(most: int, replacing: bool = False) -> Shortlist:
    return Shortlist(
        _entries_for(check_int("counters", most, 1, MOST_LISTED)), MOST_KEY_BYTES, most, replacing
    )


def rows_of(table: CounterTable, kind: str) -> list[Row]:
    if isinstance(table, Shortlist):
        table.settle()
    return leaders(table, kind, MAX_TOTAL, 0)[0]


def merge_shortlists(
    ours: Shortlist, theirs: Shortlist, kind: str, refresh: Callable[[], None] | None = None
) -> None:
    """Add the counts, let `refresh` set new upper bounds, and keep the keys with the highest."""
    ours.settle()
    theirs.settle()
    ours.merge(theirs)
    if refresh:
        refresh()
    ours.trim()
    # In ranked order, so that later ties do not depend on the table's layout.
    records = dump(ours, kind)
    ours.clear()
    ours.mass = 0
    restore(ours, kind, records, False, False)
    ours.rebuild_heap()


def write_shortlist(shortlist: Shortlist, kind: str, out: Writer) -> None:
    shortlist.settle()
    out.numbers("q", shortlist.floor)
    out.blob(dump(shortlist, kind))


def read_shortlist(
    shortlist: Shortlist, source: Reader, kind: str, total: int, overlapping: bool = False
) -> list[Row]:
    """If `overlapping`, the counts are upper bounds, which together may pass the total."""
    (shortlist.floor,) = source.numbers("q")
    restore(shortlist, kind, source.blob(), False, False)
    require(shortlist.size <= shortlist.most, "more keys than fit")
    shortlist.rebuild_heap()
    rows = rows_of(shortlist, kind)
    greatest = max([shortlist.floor, *(upper for _, _, upper in rows)])
    require(overlapping or shortlist.mass <= total, "the counts pass the total")
    require(shortlist.floor >= 0 and greatest <= total, "the counts pass the total")
    return rows


class CounterSummary(FixedShapeSketch, RankedSketch):
    """Misra-Gries and Space-Saving. A subclass sets `_replacing` and supplies `_estimate`."""

    _layout: ClassVar = {"counters": "Q"}
    _replacing: ClassVar[bool]
    _kernel: Shortlist

    def __init__(
        self,
        *,
        error: float | str | None = None,
        phi: float | str | None = None,
        memory: int | str | None = None,
        counters: int | None = None,
        **unneeded: Unpack[DeltaAndSeed],
    ) -> None:
        check_ignored(self, unneeded)
        super().__init__()
        at_most_one(error=error, counters=counters)
        at_most_one(phi=phi, counters=counters)
        if (counters, error, phi) == (None, None, None) and memory is not None:
            budget = bytes_of(memory)
            counters = binary_search(1, MOST_LISTED, lambda n: shortlist_bytes(n + 1) > budget)
        elif counters is None:
            width = accuracy(error, phi, "0.001")
            # The floor must stay below phi, so that no heavy hitter can hide under it.
            parts = math.floor(1 / width) + 1 if width == accuracy(phi, None, "1") else 1 / width
            counters = max(math.ceil(parts) - (not self._replacing), 1)
        counters = check_int("counters", counters, 1, 2**128)
        check_fits(shortlist_bytes(counters), memory)
        self._set_shape(counters)
        self._kernel = new_shortlist(counters, self._replacing)

    @property
    def nbytes(self) -> int:
        return self._kernel.nbytes

    def __getitem__(self, key: Any) -> Estimate:
        """The key's count. One that is not held has a lower bound of 0."""
        with self._lock:
            self._kernel.settle()
            return self._counted(self._estimate(*self._kernel.bounds(self._encoded(key))))

    def _estimate(self, count: int, upper: int) -> Estimate:
        raise NotImplementedError

    def _candidates(self, most: int, threshold: int) -> tuple[list[Candidate], float]:
        rows = rows_of(self._kernel, self._kind)
        return [(key, self._estimate(*bounds)) for key, *bounds in rows], self._kernel.floor

    def _limit_keys(self, memory: int) -> None:
        # Evicted keys wait until they take as much as the others, and a sweep copies those.
        self._kernel.key_limit = max(memory // 5, 1)

    def _parameters(self) -> dict[str, Any]:
        return {"counters": self._kernel.most}

    def _blank(self) -> Self:
        blank = super()._blank()
        blank._kernel.key_limit = self._kernel.key_limit
        return blank

    def _check_merge(self, other: Self) -> None:
        """Of two sizes, the result has the smaller."""

    def _merge(self, other: Self) -> None:
        ours, theirs, kind = self._kernel, other._kernel, self._kind or other._kind
        if theirs.most > ours.most:  # its keys might not all fit beside ours
            theirs = other.copy()._kernel
            theirs.most = ours.most
            theirs.settle()
            theirs.trim()
            theirs.rebuild_heap()
        ours.most = theirs.most
        merge_shortlists(ours, theirs, kind)
        ours.fit_keys()

    def _write_state(self, out: Writer) -> None:
        write_shortlist(self._kernel, self._kind, out)

    def _read_state(self, source: Reader, kind: str, total: int) -> None:
        rows, floor = read_shortlist(self._kernel, source, kind, total), self._kernel.floor
        least = floor + (not self._replacing)
        require(
            all(up - count <= floor and least <= up for _, count, up in rows), "impossible count"
        )
        parts = self._kernel.most + (not self._replacing)
        counted = parts * floor + sum(upper - floor for _, _, upper in rows)
        require(counted <= total if floor else counted == total, "the counts do not fit the total")
