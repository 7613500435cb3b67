"""A job's tasks on Spark's executors, which read the files themselves."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import partial
from operator import itemgetter
from typing import Any

from hitters.common.errors import ParameterError
from hitters.run.shards import Outcome, Shard, Work, merge_outcomes

FAN_IN = 32  # each level of merges is a shuffle, so there are few

Numbered = tuple[int, Outcome]


def context_of(cluster: Any) -> Any:
    """The SparkContext of a Spark session; None for anything else."""
    if not type(cluster).__module__.startswith("pyspark."):
        return None
    try:
        return cluster.sparkContext
    except (AttributeError, NotImplementedError):
        raise ParameterError(
            "files need a classic SparkSession; under Spark Connect, use hitters.spark.sketch"
        ) from None


def run_tasks(
    context: Any, tasks: list[list[Shard]], read: Callable[[list[Shard]], Outcome], work: Work
) -> Outcome:
    """The tasks' merged result, and all their accounts in the order of the input."""
    count = max(len(tasks), 1)
    outcomes = context.parallelize(list(enumerate(tasks)), count).mapValues(read)
    while count > FAN_IN:
        count = -(-count // FAN_IN)
        neighbours = outcomes.keyBy(_group_of).groupByKey(count, partitionFunc=int)
        outcomes = neighbours.mapValues(partial(_merged, work))
    return _merged(work, outcomes.collect())


def _group_of(outcome: Numbered) -> int:
    return outcome[0] // FAN_IN


def _merged(work: Work, numbered: Iterable[Numbered]) -> Outcome:
    outcomes = [outcome for _, outcome in sorted(numbered, key=itemgetter(0))]
    accounts = [account for _, its in outcomes for account in its]
    return merge_outcomes(work, *outcomes)[0], accounts
