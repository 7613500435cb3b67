"""Exact counts of any number of keys in fixed memory, through a spill on disk."""

from __future__ import annotations

import contextlib
from collections.abc import Callable
from functools import partial

from hitters.common.limits import MAX_TOTAL, total_too_large
from hitters.keys import kinds
from hitters.native._counter_table import CounterTable
from hitters.native._sink import Sink
from hitters.run._spill import SpillingTable
from hitters.run.job import Control, Job
from hitters.run.reading import Reading
from hitters.run.sketching import memory_per_thread
from hitters.run.spill import Spill
from hitters.run.threads import run_together
from hitters.sketches.base import Sketch
from hitters.sketches.heavy._entries import feed_entries, feed_records
from hitters.sketches.heavy.exact import Exact
from hitters.sketches.heavy.table import shape_within

_LEAST_TABLE_BYTES = 2**14


class ExactCount:
    """Use it in a `with`: call `read`, then `visit` to see the counts.

    After `read`, `facts` is a sketch with no keys that has the stream's kind, total and so on.
    """

    def __init__(self, job: Job, memory: int, control: Control) -> None:
        self.facts = Exact()
        self._job, self._memory, self._control = job, memory, control
        share = max(memory_per_thread(memory, job.threads), _LEAST_TABLE_BYTES)
        self._frames_memory = share // 4
        self._shape = shape_within(share - self._frames_memory)
        self._spill = Spill(self._frames_memory)
        self._tables: list[SpillingTable] = []
        self._saved: SpillingTable | None = None

    def __enter__(self) -> ExactCount:
        return self

    def __exit__(self, *_: object) -> None:
        self._spill.close()

    @property
    def spilled(self) -> bool:
        return self._spill.size > 0

    def read(self) -> Reading:
        if self._job.cluster is None:
            reading = Reading(self._job, self._control, self._make_sink, self._take_saved).run()
        else:
            from hitters.run.cluster_work import count_on_cluster

            reading = count_on_cluster(self._job, self._memory, self._control, self._take_saved)
        facts, tables = self.facts, self._tables or [self._table()]
        facts._skipped += reading.skipped
        facts._partial |= reading.incomplete
        decimals = max(table.decimals for table in tables)
        for table in tables:
            table.refine(decimals)
        if sum(table.mass for table in tables) > MAX_TOTAL:
            raise total_too_large(decimals)
        facts._kernel.decimals = decimals
        facts._kernel.total = sum(table.total for table in tables)
        while len(tables) > 1 and not self.spilled:
            feed_entries(tables.pop(), tables[0])
        if self.spilled:
            for table in tables:
                table.write_out()
        return reading

    def _table(self) -> SpillingTable:
        self._tables.append(SpillingTable(*self._shape))
        self._tables[-1].spill = self._spill
        return self._tables[-1]

    def _make_sink(self) -> Sink:
        self.facts._sink(self._job.selection.kind)
        return self._table()

    def _take_saved(self, sketch: Sketch) -> None:
        exact = sketch._recast(self.facts)
        assert isinstance(exact, Exact)
        self.facts._kind = kinds.unify(self.facts._kind, exact._kind)
        self.facts._skipped += exact._skipped
        self.facts._partial |= exact._partial
        table = self._saved = self._saved or self._table()
        table.refine(exact._kernel.decimals)
        exact._kernel.refine(table.decimals)
        feed_entries(exact._kernel, table)

    def visit(self, visitor: Callable[[CounterTable], None]) -> bool:
        """Show the visitor tables that hold each key once between them, from several threads.

        Returns False if it was stopped first.
        """
        if not self.spilled:
            visitor(self._tables[0])
            return True
        self._control.begin("summing", self._spill.size)
        parts = iter(range(self._spill.parts))

        def sum_parts(table: SpillingTable) -> None:
            for part in parts:
                self._sum(self._spill, part, table, visitor)

        run_together([partial(sum_parts, table) for table in self._tables], self._control)
        return not self._control.stop.is_set()

    def _sum(
        self, spill: Spill, part: int, table: SpillingTable, visitor: Callable[[CounterTable], None]
    ) -> None:
        table.clear()
        table.total = table.mass = 0
        with contextlib.closing(Spill(self._frames_memory)) as overflow:
            table.spill = overflow
            for records, decimals in spill.frames(part):
                if self._control.stop.is_set():
                    return
                feed_records(records, 10 ** (table.decimals - decimals), table)
                self._control.advance(len(records) if spill is self._spill else 0)
            if not overflow.size:
                visitor(table)
                return
            table.write_out()
            for smaller in range(overflow.parts):
                self._sum(overflow, smaller, table, visitor)
