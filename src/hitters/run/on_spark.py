"""The executor for a Spark cluster, whose executors read the files themselves."""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial
from operator import itemgetter
from typing import Any

from hitters.common.errors import ParameterError
from hitters.run.job import Control, Job
from hitters.run.reading import Accounts
from hitters.run.tasks import Dispatch, Outcome, merge_outcomes, read_task
from hitters.run.work import TakeSaved, Work

FAN_IN = 32  # each level of merges is a shuffle, so there are few

Numbered = tuple[int, Outcome]


def execute(
    job: Job, work: Work, control: Control, accounts: Accounts, take_saved: TakeSaved
) -> Any:
    dispatch = Dispatch(job, control, accounts)
    try:
        context = job.cluster.sparkContext
    except (AttributeError, NotImplementedError):
        raise ParameterError(
            "files need a classic SparkSession; under Spark Connect, use hitters.spark.sketch"
        ) from None
    tasks = list(enumerate(dispatch.tasks(context.defaultParallelism)))
    read = partial(read_task, run="spark", selection=job.selection, work=work)
    count = max(len(tasks), 1)
    outcomes = context.parallelize(tasks, count).mapValues(read)
    while count > FAN_IN:
        count = -(-count // FAN_IN)
        neighbours = outcomes.keyBy(_group_of).groupByKey(count, partitionFunc=int)
        outcomes = neighbours.mapValues(partial(_merged, work))
    result, logs = _merged(work, outcomes.collect())
    for log in logs:
        dispatch.take(log)
    dispatch.read_saved(take_saved)
    return result


def _group_of(outcome: Numbered) -> int:
    return outcome[0] // FAN_IN


def _merged(work: Work, numbered: Iterable[Numbered]) -> Outcome:
    outcomes = [outcome for _, outcome in sorted(numbered, key=itemgetter(0))]
    return merge_outcomes(work, *outcomes)[0], [log for _, logs in outcomes for log in logs]
