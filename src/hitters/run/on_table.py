"""The executor for a table in memory, whose slices are the partitions."""

from __future__ import annotations

from collections.abc import Generator
from itertools import islice
from typing import Any

from hitters.formats.partition import Partition
from hitters.formats.typed.tables import batches_of, feed_batch
from hitters.native._sink import Sink
from hitters.records._ledger import Ledger
from hitters.records.selection import Selection
from hitters.run.job import Control, Job
from hitters.run.reader import OpenShard, Reader, Shard
from hitters.run.reading import Accounts
from hitters.run.work import TakeSaved, Work
from hitters.sources.source import Source

_SOURCE = Source("the table", None)


class _Slice(Partition):
    unit = "row"

    def __init__(self, batch: Any, selection: Selection) -> None:
        super().__init__(_SOURCE.name, Ledger())
        self._batch, self._selection = batch, selection

    def feed(self, sink: Sink) -> Generator[int]:
        feed_batch(self._batch, sink, self.ledger, self._selection)
        yield 0


def execute(
    job: Job, work: Work, control: Control, accounts: Accounts, take_saved: TakeSaved
) -> Any:
    reader, batches = Reader(job, work, control, accounts.add, None), batches_of(job.table)
    while some := list(islice(batches, job.threads)):
        slices: list[Partition] = [_Slice(batch, job.selection) for batch in some]
        reader.read_open([OpenShard(Shard(_SOURCE), slices)])
    return reader.result()
