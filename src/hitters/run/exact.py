"""Exact answers within a memory limit: by a second pass where that settles it, else by spilling."""

from __future__ import annotations

import threading
from typing import NamedTuple

from hitters.common.errors import InputError
from hitters.common.limits import MAX_TOTAL
from hitters.native._counter_table import CounterTable
from hitters.run.counting import ExactCount
from hitters.run.job import Control, Job
from hitters.run.reading import Reading
from hitters.run.sketching import memory_per_thread, sketch_job
from hitters.sketches.base import Sketch
from hitters.sketches.estimate import Estimate, exactly
from hitters.sketches.heavy._entries import (
    candidates,
    drop_zeros,
    feed_entries,
    feed_leaders,
    leaders,
)
from hitters.sketches.heavy.exact import Exact
from hitters.sketches.heavy.sizing import top_sketch
from hitters.sketches.heavy.topk import TopK
from hitters.sketches.ranking import Ranking

DEFAULT_MEMORY = 64 * 2**20


class ExactAnswer(NamedTuple):
    facts: Sketch  # has the stream's total, its skipped records and whether it is partial
    ranking: Ranking
    distinct: Estimate
    reading: Reading
    whole: Exact | None = None  # every count, if they were asked for and fit in memory


def exact_top(
    job: Job, n: int | None, phi: float | str | None, memory: int, control: Control
) -> ExactAnswer:
    """The ranking is exact unless the run is stopped, when it may only have bounds."""
    if job.size is None or job.selection.deletes:
        return count_all(job, n, phi, memory, control)
    blank = top_sketch(n, phi, job.threads, most=memory_per_thread(memory, job.threads))
    sketch, reading = sketch_job(job, blank, control)
    if not isinstance(sketch, TopK) or reading.has_saved:
        return count_all(job, n, phi, memory, control)
    bounded = ExactAnswer(sketch, sketch.ranking(n, phi=phi), sketch.distinct(), reading)
    if not sketch._kernel.floor or reading.partial:
        return bounded
    ranking = _recount(job, sketch, n, phi, control)
    answer = None if ranking is None else bounded._replace(ranking=ranking)
    if answer is None and not control.stop.is_set():
        sketch._kernel.clear()
        answer = count_all(job, n, phi, memory, control, again=True)
    if answer is None or (control.stop.is_set() and ranking is None):
        sketch._partial = reading.partial = True
        return bounded
    return answer


def _recount(
    job: Job, sketch: TopK, n: int | None, phi: float | str | None, control: Control
) -> Ranking | None:
    """The exact ranking, if the keys that the sketch holds are sure to make it up."""
    table, least = sketch._kernel, sketch._threshold(phi)
    rows, rest = leaders(table, sketch._kind, min(n or MAX_TOTAL, MAX_TOTAL), least)
    if len(rows) == n:
        least = max(least, rows[-1][1])
    # A key that was dropped may have as much as the floor. A tie is not enough: the order of the
    # keys, and not which of them happened to be held, must decide it.
    if least <= table.floor:
        return None
    if all(lower == upper for _, lower, upper in rows) and (rest is None or rest < least):
        return sketch.ranking(n, phi=phi)
    recounts: list[CounterTable] = []

    def make_sink() -> CounterTable:
        recounts.append(candidates(table, least))
        recounts[-1].decimals = table.decimals
        return recounts[-1]

    if job.cluster is None:
        reading = Reading(job, control, make_sink, lambda _: None).run("recounting")
    else:
        from hitters.run.cluster_work import recount_on_cluster

        reading = recount_on_cluster(job, table, least, control, recounts.append)
    if reading.partial:
        return None
    if sum(recount.total for recount in recounts) != table.total:
        raise InputError("the input changed between the two passes; try again, or pipe it in")
    counts = Exact()
    for recount in recounts:
        feed_entries(recount, counts._kernel)
    counts._inherit(sketch)
    return _with_ceiling(counts.ranking(n, phi=phi), sketch._amount(least - 1))


def count_all(
    job: Job,
    n: int | None,
    phi: float | str | None,
    memory: int,
    control: Control,
    *,
    keep_whole: bool = False,
    again: bool = False,
) -> ExactAnswer:
    """Count every key. Stopped while it reads, it gives the exact answer for what it has read.

    `again` says that the caller has an answer already, and wants no other if it is stopped.
    """
    with ExactCount(job, memory, control) as count:
        reading = count.read()
        if not again:
            control.stop.clear()
        keep_whole &= not count.spilled
        best = _Best(count.facts, None if keep_whole else n, None if keep_whole else phi)
        if not count.visit(best.add) and not again:
            raise KeyboardInterrupt
    ranking = best.counts.ranking(n, phi=phi)
    if phi is not None:
        ranking = _with_ceiling(ranking, count.facts._amount(count.facts._threshold(phi) - 1))
    whole = best.counts if keep_whole else None
    return ExactAnswer(count.facts, ranking, exactly(best.distinct), reading, whole)


def _with_ceiling(ranking: Ranking, unseen: float) -> Ranking:
    return Ranking(ranking.items, ranking.certain, max(ranking.ceiling, unseen))


class _Best:
    """The leading keys of many tables that have no key in common, and how many keys they have."""

    def __init__(self, facts: Exact, n: int | None, phi: float | str | None) -> None:
        self.distinct = 0
        self.counts = facts.copy()
        self._facts, self._least = facts, facts._threshold(phi)
        self._most = MAX_TOTAL // 4 if n is None else min(n + 1, MAX_TOTAL // 4)  # 1 for `ceiling`
        self._lock = threading.Lock()

    def add(self, table: CounterTable) -> None:
        drop_zeros(table)
        with self._lock:
            self.distinct += table.size
            self._take(table, self.counts)
            if self.counts._kernel.size > 2 * self._most:
                self.counts = self._take(self.counts._kernel, self._facts.copy())

    def _take(self, table: CounterTable, counts: Exact) -> Exact:
        counts._kernel.total = counts._kernel.mass = 0
        feed_leaders(table, self._facts._kind, self._most, self._least, counts._kernel)
        counts._inherit(self._facts)
        return counts
