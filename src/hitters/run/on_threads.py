"""The executor for this machine's threads."""

from __future__ import annotations

from typing import Any

from hitters.run.job import Control, Job
from hitters.run.reader import Reader, Shard
from hitters.run.reading import Accounts
from hitters.run.work import TakeSaved, Work


def execute(
    job: Job, work: Work, control: Control, accounts: Accounts, take_saved: TakeSaved
) -> Any:
    reader = Reader(job, work, control, accounts.add, take_saved)
    reader.read(map(Shard, job.sources))
    return reader.result()
