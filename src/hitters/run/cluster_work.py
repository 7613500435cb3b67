"""What a cluster's workers do for a sketch, for exact counts, and for a second pass."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from hitters.common.errors import LimitError
from hitters.common.limits import MAX_TOTAL
from hitters.common.parameters import size_text
from hitters.keys import kinds
from hitters.native._counter_table import CounterTable
from hitters.native._sink import Sink
from hitters.records.selection import Selection
from hitters.run.blanks import mergeable_blank
from hitters.run.cluster_reading import read_on_cluster
from hitters.run.composing import pass_on_strict
from hitters.run.job import Control, Job
from hitters.run.reading import Reading
from hitters.run.shards import Work
from hitters.sketches.base import Sketch
from hitters.sketches.heavy._entries import candidates, feed_entries, feed_leaders
from hitters.sketches.heavy.exact import Exact

Take = Callable[[Sketch], None]


def sketch_on_cluster(
    job: Job, blank: Sketch, control: Control, take_counted: Take, take_saved: Take
) -> Reading:
    return read_on_cluster(job, _Sketching(blank), control, take_counted, take_saved)


def count_on_cluster(job: Job, memory: int, control: Control, take: Take) -> Reading:
    """Every key's count, which must fit in `memory`: the workers do not spill to disk."""
    return read_on_cluster(job, _Counting(memory), control, take, take)


def recount_on_cluster(
    job: Job,
    table: CounterTable,
    least: int,
    control: Control,
    take: Callable[[CounterTable], None],
) -> Reading:
    """The exact counts of the keys whose upper bound in the table is at least `least`."""

    def take_result(result: tuple[Exact, int]) -> None:
        counts = result[0]._kernel
        counts.total = result[1]
        take(counts)

    return read_on_cluster(job, _Recounting(table, least), control, take_result, lambda _: None)


class _Sketching(Work):
    def __init__(self, blank: Sketch) -> None:
        self._blank = mergeable_blank(blank)

    def start(self, selection: Selection) -> tuple[Sketch, Sink]:
        pass_on_strict(self._blank, selection)
        sketch = self._blank._blank()
        return sketch, sketch._sink(selection.kind)


class _Counting(_Sketching):
    def __init__(self, memory: int) -> None:
        super().__init__(Exact())
        self._memory = memory

    def check(self, state: Sketch) -> None:
        if state.nbytes > self._memory:
            raise LimitError(
                f"the exact counts pass the memory limit of {size_text(self._memory)}; "
                "raise it, or leave out --cluster so that they can use the disk"
            )

    def merge(self, results: list[Any]) -> Any:
        merged = super().merge(results)
        self.check(merged)
        return merged


class _Recounting(Work):
    """A result is the keys' counts in the table's units, and the total of all keys."""

    step = "recounting"

    def __init__(self, table: CounterTable, least: int) -> None:
        self._keys, self._decimals = Exact(), table.decimals
        feed_leaders(table, kinds.BYTES, MAX_TOTAL, least, self._keys._sink(kinds.BYTES))

    def start(self, selection: Selection) -> tuple[CounterTable, Sink]:
        table = candidates(self._keys._kernel, 1)
        table.decimals = self._decimals
        return table, table

    def result(self, state: CounterTable) -> tuple[Exact, int]:
        counts = Exact()
        feed_entries(state, counts._sink(kinds.BYTES))
        return counts, state.total

    def merge(self, results: list[Any]) -> Any:
        counts, totals = zip(*results, strict=True)
        return super().merge(list(counts)), sum(totals)
