"""A sketch for each column of a table, all within one budget, and what they say at the end."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

from hitters.keys import kinds
from hitters.native._sink import Sink
from hitters.records.column_sink import ColumnSink
from hitters.records.key_stages import key_stages
from hitters.records.selection import Selection
from hitters.run._tally import Tally
from hitters.sketches.estimate import Estimate
from hitters.sketches.heavy.topk import TopK
from hitters.sketches.ranking import Ranking

# Beside its sketch, a column costs its objects and a reader's block of keys.
_COLUMN_BYTES = 2**13
_LEAST_SKETCH_BYTES = 2**12


@dataclass(frozen=True, slots=True)
class ColumnProfile:
    """What one column holds.

    `empty` is the number of rows with no value in it. `skew` is the count of its most frequent
    value over the mean count, so 1 if all are equally frequent; or None if it has no values.
    """

    empty: int
    distinct: Estimate
    top: Ranking
    skew: Estimate | None


@dataclass(frozen=True, slots=True)
class Profile:
    """A table's columns by name. Unless `all_columns`, there were more than fit in memory."""

    rows: int
    columns: dict[str, ColumnProfile]
    all_columns: bool


@dataclass(slots=True)
class _Column:
    sketch: TopK
    tally: Tally
    repeats: int = 0


class Profiler(ColumnSink):
    """One thread's columns. As more of them turn up, the sketches shrink to make room.

    `blank` makes a sketch of at most so many bytes, and `staging` says how values become keys.
    """

    def __init__(self, memory: int, blank: Callable[[int], TopK], staging: Selection) -> None:
        self.rows, self.overflowed = 0, False
        self.columns: dict[str, _Column] = {}
        self._memory, self._blank, self._staging = memory, blank, staging
        self._most = max(memory // (_COLUMN_BYTES + _LEAST_SKETCH_BYTES), 1)
        self._places, self._nowhere = 0, Tally(None)

    def column(self, name: str) -> Sink:
        if name not in self.columns:
            if len(self.columns) == self._most:
                self.overflowed = True
                return self._nowhere
            if len(self.columns) == self._places:
                self._make_places()
            sketch = self._model._blank()
            sink = key_stages(sketch._sink(kinds.TEXT), self._staging)
            self.columns[name] = _Column(sketch, Tally(sink))
        return self.columns[name].tally

    def _make_places(self) -> None:
        self._places = min(self._places + 1 + self._places // 3, self._most)
        share = self._memory // self._places - _COLUMN_BYTES
        self._model = self._blank(max(share, _LEAST_SKETCH_BYTES))
        for column in self.columns.values():
            column.sketch.merge(self._model)  # a merge keeps to the smaller shape

    def add_rows(self, count: int) -> None:
        self.rows += count

    def add_repeats(self, name: str, count: int) -> None:
        if name in self.columns:
            self.columns[name].repeats += count

    def flush(self) -> None:
        if not self._staging.is_plain:
            for column in self.columns.values():
                column.tally.flush()


def combined(profilers: list[Profiler], n: int) -> Profile:
    """The answer, with `n` top values a column. It uses up the profilers."""
    rows = sum(profiler.rows for profiler in profilers)
    names = dict.fromkeys(name for profiler in profilers for name in profiler.columns)
    overflowed = [profiler for profiler in profilers if profiler.overflowed]
    columns = {}
    for name in names:
        # A thread that ran out of room may have passed over values of a column that it lacks.
        if all(name in profiler.columns for profiler in overflowed):
            parts = [each.columns.pop(name) for each in profilers if name in each.columns]
            filled = sum(part.tally.values - part.repeats for part in parts)
            sketch = parts[0].sketch
            for part in parts[1:]:
                sketch.merge(part.sketch)
            distinct = sketch.distinct()
            skew = _skew(sketch, distinct)
            columns[name] = ColumnProfile(rows - filled, distinct, sketch.ranking(n), skew)
    return Profile(rows, columns, not overflowed)


def _skew(sketch: TopK, distinct: Estimate) -> Estimate | None:
    """To two decimals, with the bounds rounded outwards."""
    if not (total := sketch.total()):
        return None
    leader = sketch.ranking(1)
    least = max((count.lower for _, count in leader.items), default=1)
    most = max([leader.ceiling, *(count.upper for _, count in leader.items)])
    most = min(most, total - distinct.lower + 1)  # the other values occur too
    skew = max(round(least * distinct.estimate / total, 2), 1.0)
    if least == most and distinct.exact:
        return Estimate(skew, skew, skew)
    lower = max(math.floor(100 * least * distinct.lower / total) / 100, 1.0)
    upper = max(math.ceil(100 * most * distinct.upper / total) / 100, skew)
    return Estimate(skew, lower, upper, distinct.confidence)
