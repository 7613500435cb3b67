"""One pass over a job's sources, with a sink for each thread."""

from __future__ import annotations

import contextlib
import io
from collections.abc import Callable
from functools import partial

from hitters.common.errors import HittersError, InputError, ParameterError, with_source_name
from hitters.common.files import with_file_name
from hitters.formats.opening import Saved, open_source
from hitters.formats.partition import Partition, SplittableInput
from hitters.native._sink import Sink
from hitters.records.counts import RecordCounts, RecordError
from hitters.records.key_stages import key_stages
from hitters.records.notes import filter_notes
from hitters.run.job import Control, Job
from hitters.run.threads import run_together
from hitters.sketches.base import Sketch
from hitters.sources.source import Source
from hitters.sources.streams import RawStream

# Files are opened this many partitions ahead, so that any number of them takes fixed memory.
_MOST_WAITING = 4096


class Reading:
    """Reads a job, and then holds what there is to say about the input.

    Which thread gets which partition depends only on the input and the number of threads, so
    the sinks end up the same on every run.
    """

    def __init__(
        self,
        job: Job,
        control: Control,
        make_sink: Callable[[], Sink],
        take_saved: Callable[[Sketch], None],
    ) -> None:
        self.skipped = 0
        self.first_skip: str | None = None
        self.partial = False  # it was stopped
        self.damage: list[str] = []  # why sources ended early
        self.has_saved = False
        self._job, self._control, self._size = job, control, job.size
        self._make_sink, self._take_saved = make_sink, take_saved
        self._sinks: list[Sink] = []
        self._loads = [0] * job.threads
        self._waiting: list[Partition] = []
        self.counts = RecordCounts()
        self._folders: dict[str, bool] = {}  # whether each holds saved sketches

    @property
    def incomplete(self) -> bool:
        """Whether some of the input is missing from the answer."""
        return self.partial or bool(self.damage)

    def run(self, step: str = "reading") -> Reading:
        if self._job.cluster is not None:
            raise ParameterError("this way of counting runs on one machine; leave out --cluster")
        self._control.begin(step, self._size)
        for source in self._job.sources:
            if self._control.stop.is_set():
                break
            with RawStream(source, self._control.stop) as raw:
                self._open(source, raw)
            if raw.damage:
                self.damage.append(f"{source.name}: {raw.damage}")
            if len(self._waiting) >= _MOST_WAITING:
                self._read_waiting()
            self._control.tick()
        self._read_waiting()
        self.partial = self._control.stop.is_set()
        if self.counts.all_skipped and not self.partial:
            raise InputError(f"every record was skipped; the first: {self.first_skip}")
        return self

    def _open(self, source: Source, raw: RawStream) -> None:
        opened = open_source(source, raw, self._job.selection, self._job.threads)
        if raw.position:
            self._check_folder(source, isinstance(opened, Saved))
        if isinstance(opened, SplittableInput):
            self._waiting += opened.partitions
        elif isinstance(opened, Saved):
            from hitters.storage.sketch_file import read_sketch

            self.has_saved = True
            sketch = read_sketch(io.BufferedReader(opened.stream), source.name)
            with with_source_name(source.name):
                self._take_saved(sketch)
            self._control.advance(raw.position)
        elif self._is_one_of_many(source):
            from hitters.formats.reopened import Reopened

            raw.damage = None  # it will be found again
            self._waiting.append(Reopened(source, self._job.selection, self._control.stop))
        else:
            self._read_waiting()
            self._read(opened.partitions, list(range(len(opened.partitions))))

    def _is_one_of_many(self, source: Source) -> bool:
        """Whether the other threads have enough to do while one reads this source alone."""
        if source.size is None or self._size is None or source.live or self._job.threads == 1:
            return False
        return source.size * self._job.threads <= 1.5 * self._size

    def _check_folder(self, source: Source, saved: bool) -> None:
        """A sketch that was saved beside its input would count that input twice."""
        if source.folder and self._folders.setdefault(source.folder, saved) != saved:
            raise InputError(
                f"{source.folder}: holds saved sketches and other files; name the ones you mean"
            )

    def _read_waiting(self) -> None:
        partitions, self._waiting, lanes = self._waiting, [], []
        for partition in partitions:
            lanes.append(self._loads.index(min(self._loads)))
            self._loads[lanes[-1]] += partition.size + 1
        if partitions:
            self._read(partitions, lanes)

    def _read(self, partitions: list[Partition], lanes: list[int]) -> None:
        """Read each partition on the thread that `lanes` gives it."""
        while len(self._sinks) <= max(lanes):
            self._sinks.append(key_stages(self._make_sink(), self._job.selection))
        faults: dict[int, Exception] = {}

        def read_lane(lane: int) -> None:
            for number in (number for number, its in enumerate(lanes) if its == lane):
                try:
                    if not self._feed(partitions, number, self._sinks[lane], faults):
                        return
                except (HittersError, OSError) as fault:
                    faults[number] = fault
                    return

        run_together([partial(read_lane, lane) for lane in sorted(set(lanes))], self._control)
        if faults:
            first = _earliest(partitions, faults)
            fault = faults[first]
            if isinstance(fault, RecordError):
                raise fault.error_class(partitions[first].describe(fault)) from None
            with with_source_name(partitions[first].name):
                raise fault
        self._account(partitions)

    def _feed(
        self, partitions: list[Partition], number: int, sink: Sink, faults: dict[int, Exception]
    ) -> bool:
        """Says whether it got to the end. Partitions before a fault go on: one may have another."""
        partition = partitions[number]
        self._control.by_arrival = lambda: partition.ledger.by_arrival
        with with_file_name(partition.name), contextlib.closing(partition.feed(sink)) as steps:
            for size in steps:
                self._control.advance(size)
                if self._control.stop.is_set() or (faults and min(faults.copy()) < number):
                    return False
        partition.finished = True
        return True

    def _account(self, partitions: list[Partition]) -> None:
        self.counts = sum((partition.ledger.counts() for partition in partitions), self.counts)
        self.damage += [f"{each.name}: {each.damage}" for each in partitions if each.damage]
        self.skipped += sum(partition.ledger.skipped for partition in partitions)
        skips = {
            number: skip
            for number, partition in enumerate(partitions)
            if (skip := partition.ledger.first_skip)
        }
        if skips and self.first_skip is None:
            first = _earliest(partitions, dict(skips))
            self.first_skip = partitions[first].describe(skips[first])

    def notes(self) -> list[str]:
        """What a user should be told about the input."""
        notes = [*filter_notes(self.counts, self._job.selection), *self.damage]
        if not self.skipped:
            return notes
        if self.skipped == 1:
            return [f"skipped 1 record: {self.first_skip}", *notes]
        return [f"skipped {self.skipped:,} records; the first: {self.first_skip}", *notes]


def _earliest(partitions: list[Partition], faults: dict[int, Exception]) -> int:
    """The partition whose fault comes first in the input."""
    if partitions[0].interleaved:
        return min(faults, key=lambda number: getattr(faults[number], "line", 0))
    return min(faults)
