"""The panes of a `Windows`: in memory while they fit, and otherwise in a temporary file."""

from __future__ import annotations

import bisect
import errno
import heapq
import os
import weakref
from collections.abc import Iterator
from functools import reduce
from itertools import groupby
from operator import iadd, itemgetter
from typing import Any

from hitters.common.files import temporary_name, with_file_name
from hitters.sketches.base import Sketch
from hitters.sketches.wrappers._panes import PaneRouter

_FEW_KEYS = 256  # spilling a pane costs as much as sorting several times this many keys


def label_of(pane: int) -> bytes:
    return pane.to_bytes(8, "little", signed=True)


def pane_of(label: bytes) -> int:
    return int.from_bytes(label, "little", signed=True)


def _sqlite_folder() -> str:
    """Where SQLite keeps temporary files: the first of these that it can write to."""
    folders = [*map(os.getenv, ["SQLITE_TMPDIR", "TMPDIR"]), "/var/tmp", "/usr/tmp", "/tmp"]
    usable = (each for each in folders if each and os.path.isdir(each) and os.access(each, os.W_OK))
    return next(usable, ".")


class _SpillFile:
    """Spilled panes, in an anonymous SQLite database, which leaves no file behind."""

    def __init__(self) -> None:
        import sqlite3

        self._failure = sqlite3.Error
        self._database = sqlite3.connect("", check_same_thread=False, isolation_level=None)
        weakref.finalize(self, self._database.close)
        self.run("pragma journal_mode = off")
        self.run("pragma cache_size = -1024")
        self.run("create table shelf (pane integer, image blob)")
        self.run("create index by_pane on shelf (pane)")

    def rows(self, statement: str, *values: object) -> Iterator[Any]:
        try:
            yield from self._database.execute(statement, values)
        except self._failure as error:
            with with_file_name(temporary_name(_sqlite_folder())):
                raise OSError(errno.EIO, str(error)) from None

    def run(self, statement: str, *values: object) -> list[Any]:
        return list(self.rows(statement, *values))


class Panes(PaneRouter):
    """A pane may be in pieces: one in memory, and one for each time that it was spilled."""

    def __init__(self, blank: Sketch, budget: int) -> None:
        super().__init__(blank, budget, 1)
        self.may_sort = False  # if so, the owner calls `stop_sorting` before it looks at panes
        self.splits = False  # whether even the pane that is being filled may be spilled
        self._order: list[int] = []  # the panes in memory
        self._spill_file: _SpillFile | None = None

    def stop_sorting(self) -> None:
        self.may_sort = False
        self.catch_up()
        self.sorting_bytes = 0

    def hold(self, label: bytes, part: Sketch) -> None:
        if label not in self.parts:
            bisect.insort(self._order, pane_of(label))
        super().hold(label, part)

    def make_room(self) -> None:
        room = self.budget // 4 if self.sorting_bytes else self.budget - self.budget // 8
        if self.used <= room:
            return
        excess, moved = self.used - (room - room // 8), []
        for label, size, _ in sorted(self.usage(), key=itemgetter(2, 0))[
            : None if self.splits else -1
        ]:
            self.spill(pane_of(label), self.parts[label].to_bytes())
            moved.append(label)
            if (excess := excess - size) <= 0:
                break
        # Spilled panes with few keys each are a sign of shuffled times. Sorting the keys in large
        # runs opens a pane once per run, and not once per key.
        if self.may_sort and sum(map(self.records_of, moved)) < _FEW_KEYS * len(moved):
            self.sorting_bytes = self.budget // 2
        self.release(moved)
        self._order = sorted(map(pane_of, self.parts))

    def spill(self, pane: int, image: bytes) -> None:
        self._spill_file = self._spill_file or _SpillFile()
        self._spill_file.run("insert into shelf values (?, ?)", pane, image)

    def spilled(self, start: int, stop: int) -> Iterator[tuple[int, bytes]]:
        if self._spill_file:
            query = "select * from shelf where pane >= ? and pane < ? order by pane, rowid"
            yield from self._spill_file.rows(query, start, stop)

    def first_from(self, start: int) -> int | None:
        """The first pane from this one on that has any keys."""
        place = bisect.bisect_left(self._order, start)
        found = self._order[place : place + 1]
        if self._spill_file:
            found += self._spill_file.run("select min(pane) from shelf where pane >= ?", start)[0]
        return min((pane for pane in found if pane is not None), default=None)

    def in_memory(self, start: int, stop: int) -> list[int]:
        order = self._order
        return order[bisect.bisect_left(order, start) : bisect.bisect_left(order, stop)]

    def between(self, start: int, stop: int) -> Iterator[tuple[int, Any]]:
        """Each pane whole, in order. Its sketch may be the one that is held: do not change it."""
        held = ((pane, self.parts[label_of(pane)]) for pane in self.in_memory(start, stop))
        if not self._spill_file:
            return held
        loaded = ((pane, self._loaded(image)) for pane, image in self.spilled(start, stop))
        pieces = groupby(heapq.merge(loaded, held, key=itemgetter(0)), itemgetter(0))
        # A loaded piece comes first, so it is never the held one that is added to.
        return ((pane, reduce(iadd, map(itemgetter(1), its))) for pane, its in pieces)

    def pieces(self, start: int, stop: int) -> Iterator[Sketch]:
        """These panes' pieces, of which only one at a time is loaded."""
        yield from (self.parts[label_of(pane)] for pane in self.in_memory(start, stop))
        yield from (self._loaded(image) for _, image in self.spilled(start, stop))

    def spilled_bytes(self, start: int, stop: int) -> int:
        query = "select total(length(image)) from shelf where pane >= ? and pane < ?"
        return int(self._spill_file.run(query, start, stop)[0][0]) if self._spill_file else 0

    def _loaded(self, image: bytes) -> Sketch:
        part = self.blank._from_image(image)
        getattr(part, "_plain_sink", part._sink)(self.inner_kind).refine(self.decimals)
        return part

    def forget_before(self, stop: int) -> None:
        if count := bisect.bisect_left(self._order, stop):
            self.release(map(label_of, self._order[:count]))
            del self._order[:count]
        if self._spill_file:
            self._spill_file.run("delete from shelf where pane < ?", stop)


def summed(sketches: Iterator[Any]) -> Any:
    """Their sum, which is the sketch itself if there is one, and None if there is none."""
    result, own = next(sketches, None), False
    for sketch in sketches:
        assert result is not None
        result, own = result if own else result.copy(), True
        result.merge(sketch)
    return result


class Spans:
    """Sums of a sliding range of n panes, from about 2 log n cached dyadic blocks.

    Only the last range's blocks are kept, so a window of n panes takes memory for log n sketches.
    """

    def __init__(self, panes: Panes) -> None:
        self._panes = panes
        self._blocks: dict[tuple[int, int], Any] = {}

    def sum(self, start: int, stop: int, settled: int) -> Any:
        """Merge the panes in [start, stop). Those before `settled` are final, so can be cached."""
        if stop - start == 1:
            return self._plain_sum(start, stop)
        blocks, earlier = {}, self._blocks
        while start < stop:
            size = 1 << (max(min(stop, settled) - start, 1).bit_length() - 1)
            size = min(size, start & -start or size) if start < settled else stop - start
            block = start, start + size
            blocks[block] = earlier[block] if block in earlier else self._plain_sum(*block)
            start += size
        self._blocks = {block: blocks[block] for block in blocks if block[1] <= settled}
        return summed(sketch for sketch in blocks.values() if sketch is not None)

    def _plain_sum(self, start: int, stop: int) -> Any:
        return summed(sketch for _, sketch in self._panes.between(start, stop))
