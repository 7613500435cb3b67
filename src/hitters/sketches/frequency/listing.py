"""A grid of counters that keeps a shortlist of the keys with the highest estimates."""

from __future__ import annotations

from typing import TYPE_CHECKING

from hitters.sketches.fixed_shape import ArraySketch
from hitters.sketches.frequency._grid import CounterGrid
from hitters.sketches.heavy.ranked import RankedSketch
from hitters.sketches.heavy.shortlist import (
    Row,
    merge_shortlists,
    read_shortlist,
    rows_of,
    write_shortlist,
)
from hitters.sketches.serialization import Reader, Writer, require

if TYPE_CHECKING:
    from typing_extensions import Self


class ListingSketch(ArraySketch, RankedSketch):
    """A counter grid whose kernel may have a shortlist, which is merged and stored with it."""

    _kernel: CounterGrid

    def _rows(self) -> tuple[list[Row], int]:
        """The listed keys, and the highest estimate that an unlisted key had at its last update."""
        assert self._kernel.shortlist is not None
        return rows_of(self._kernel.shortlist, self._kind), self._kernel.shortlist.floor

    def _merge(self, other: Self) -> None:
        ours, theirs = self._kernel, other._kernel
        ours.add(theirs, 1)
        if ours.shortlist is not None and theirs.shortlist is not None:
            kind = self._kind or other._kind
            merge_shortlists(ours.shortlist, theirs.shortlist, kind, ours.refresh_shortlist)

    def _write_state(self, out: Writer) -> None:
        super()._write_state(out)
        if self._kernel.shortlist is not None:
            write_shortlist(self._kernel.shortlist, self._kind, out)

    def _read_state(self, source: Reader, kind: str, total: int) -> None:
        super()._read_state(source, kind, total)
        if self._kernel.shortlist is not None:
            read_shortlist(self._kernel.shortlist, source, kind, total)
            least, most = self._kernel.extremes()
            require(max(-least, most) <= total, "the counters pass the total")
