"""A job as tasks for other machines, and what a machine does with one.

Nothing is opened to plan the tasks. A shard names a fraction of a source, and the worker finds out
which partitions that is, or that the source cannot be cut and the first shard must read it all.
"""

from __future__ import annotations

import contextlib
import os
import threading
import weakref
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from hitters.common.errors import HittersError, InputError, with_source_name
from hitters.common.files import with_file_name
from hitters.formats.opening import Saved, open_source
from hitters.formats.partition import Partition, SequentialInput
from hitters.native._sink import Sink
from hitters.records.counts import RecordCounts, RecordError
from hitters.records.key_stages import key_stages
from hitters.records.selection import Selection
from hitters.run.job import MOST_THREADS
from hitters.sources.source import Source
from hitters.sources.streams import RawStream

# A task costs the scheduler about as much as counting a megabyte, and one that is lost is redone.
LEAST_TASK_BYTES, MOST_TASK_BYTES = 2**23, 2**30
_TASKS_PER_THREAD = 8  # so that a slow worker or a dense stretch holds nobody up for long
_MOST_SHARDS_PER_TASK = 256


class Shard(NamedTuple):
    """Part `number`, from 0, of a source that is cut into `parts`."""

    source: Source
    number: int
    parts: int


def plan_tasks(sources: Iterable[Source], size: int, threads: int) -> Iterator[list[Shard]]:
    """Large sources are cut and small ones are bundled. `size` is that of them all."""
    target = min(max(size // (threads * _TASKS_PER_THREAD), LEAST_TASK_BYTES), MOST_TASK_BYTES)
    task: list[Shard] = []
    load = 0
    for source in sources:
        whole = target if source.size is None and source.remote else source.size or 0
        parts = max(-(-whole // target), 1)
        for number in range(parts):
            if task and (load + whole // parts > target or len(task) == _MOST_SHARDS_PER_TASK):
                yield task
                task, load = [], 0
            task.append(Shard(source, number, parts))
            load += whole // parts
    if task:
        yield task


class Place(NamedTuple):
    """A bad record. If `line` is set, it counts from the shard's start, and `text` is the cause."""

    text: str
    line: int | None = None
    unit: str = ""


@dataclass
class Account:
    """What there is to say about a shard, apart from its keys."""

    shard: Shard
    saved: bool | None = None  # whether the source is a saved sketch; None if it is empty
    done: int = 0  # bytes
    lines: int = 0
    finished: bool = False
    counts: RecordCounts = RecordCounts()  # noqa: RUF009
    skipped: int = 0
    first_skip: Place | None = None
    damage: str | None = None
    fault: Place | None = None
    failure: Exception | None = None


class Work:
    """What the workers make of the keys. It and its results are pickled, and it never changes."""

    step = "reading"

    def start(self, selection: Selection) -> tuple[Any, Sink]:
        """A task's state, and the sink that fills it."""
        raise NotImplementedError

    def check(self, state: Any) -> None:
        """Called often while a task reads."""

    def result(self, state: Any) -> Any:
        return state

    def merge(self, results: list[Any]) -> Any:
        """The results do not change: the merge may be run again."""
        merged = results[0].copy()
        for result in results[1:]:
            merged.merge(result)
        return merged


Outcome = tuple[Any, list[Account]]  # the result is None if there were no records

_stops: weakref.WeakValueDictionary[str, threading.Event] = weakref.WeakValueDictionary()
_stopped: deque[threading.Event] = deque(maxlen=256)  # kept for the tasks that start late
_lock = threading.Lock()


def _stop_of(run: str) -> threading.Event:
    with _lock:
        return _stops.setdefault(run, threading.Event())


def stop_run(run: str) -> None:
    """Make this process's tasks of that run end with what they have."""
    _stopped.append(_stop_of(run))
    _stopped[-1].set()


def read_task(task: list[Shard], run: str, selection: Selection, work: Work) -> Outcome:
    """Count the shards. It changes nothing else, so it can be run again."""
    reader = _Reader(selection, work, _stop_of(run))
    accounts = [Account(shard) for shard in task]
    for account in accounts:
        if reader.stop.is_set():
            break
        try:
            with (
                with_source_name(account.shard.source.name),
                with_file_name(account.shard.source.name),
            ):
                reader.read(account)
        except (HittersError, OSError) as failure:
            account.failure = failure
        if account.failure or account.fault:
            return None, accounts
    return None if reader.state is None else work.result(reader.state), accounts


def merge_outcomes(work: Work, *outcomes: Outcome) -> Outcome:
    results = [result for result, _ in outcomes if result is not None]
    return work.merge(results) if results else None, []


class _Reader:
    def __init__(self, selection: Selection, work: Work, stop: threading.Event) -> None:
        self.state: Any = None
        self.stop = stop
        self._selection, self._work = selection, work
        self._sink: Sink | None = None

    def read(self, account: Account) -> None:
        source, number, parts = account.shard
        if not source.remote and (size := os.stat(source.path).st_size) < (source.size or 0):
            raise InputError(f"a worker sees {size:,} bytes, not {source.size:,}")
        for threads in (min(parts, MOST_THREADS), 1):
            with RawStream(source, self.stop) as raw:
                opened = open_source(source, raw, self._selection, threads)
                account.saved = isinstance(opened, Saved) if raw.position else None
                if isinstance(opened, Saved) or (isinstance(opened, SequentialInput) and number):
                    return
                partitions = opened.partitions
                if not isinstance(opened, SequentialInput):
                    count = len(partitions)
                    partitions = partitions[number * count // parts : (number + 1) * count // parts]
                elif len(partitions) > 1:
                    continue  # open it again, for one thread
                self._feed(partitions, account)
            if raw.damage and not number:
                account.damage = raw.damage
            return

    def _feed(self, partitions: list[Partition], account: Account) -> None:
        for partition in partitions:
            if self._sink is None:
                self.state, sink = self._work.start(self._selection)
                self._sink = key_stages(sink, self._selection)
            try:
                with contextlib.closing(partition.feed(self._sink)) as steps:
                    for size in steps:
                        account.done += size
                        self._work.check(self.state)
                        if self.stop.is_set():
                            break
            except RecordError as fault:
                account.fault = _place(partition, fault, account)
                return
            ledger = partition.ledger
            if ledger.first_skip and not account.first_skip:
                account.first_skip = _place(partition, ledger.first_skip, account)
            account.lines += ledger.line
            account.counts += ledger.counts()
            account.skipped += ledger.skipped
            account.damage = account.damage or partition.damage
            if self.stop.is_set():
                return
        account.finished = True


def _place(partition: Partition, fault: RecordError, account: Account) -> Place:
    if partition.before is None:
        return Place(partition.describe(fault))
    return Place(fault.cause, account.lines + fault.line, partition.unit)
