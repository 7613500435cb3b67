"""The executor for a Dask cluster, whose workers read the files themselves."""

from __future__ import annotations

import contextlib
import os
from functools import partial
from itertools import islice
from operator import itemgetter
from typing import Any

from hitters.run.dask_client import Awaited, Tree, connected
from hitters.run.job import Control, Job
from hitters.run.reading import Accounts
from hitters.run.tasks import Dispatch, Log, merge_outcomes, read_task, stop_run
from hitters.run.work import TakeSaved, Work

_LEAST_AHEAD = 256  # tasks that the scheduler knows of, so that an adaptive cluster grows


def execute(
    job: Job, work: Work, control: Control, accounts: Accounts, take_saved: TakeSaved
) -> Any:
    dispatch, run = Dispatch(job, control, accounts), f"hitters-{os.urandom(8).hex()}"
    with connected(job.cluster, job.threads) as client:
        try:
            result = _run_tasks(client, run, job, work, control, dispatch)
        except BaseException:
            if client.status == "running":
                with contextlib.suppress(Exception):
                    client.run(stop_run, run, on_error="ignore")
            raise
    dispatch.read_saved(take_saved)
    return result


def _run_tasks(
    client: Any, run: str, job: Job, work: Work, control: Control, dispatch: Dispatch
) -> Any:
    threads = sum(client.nthreads().values())
    tasks, submit = enumerate(dispatch.tasks(threads)), partial(client.submit, pure=False)
    # Bound into a partial, the arguments are not searched for Dask's own keys and calls.
    read = partial(read_task, run=run, selection=job.selection, work=work)
    tree, awaited = Tree(partial(submit, partial(merge_outcomes, work))), Awaited(client, control)
    arrived: dict[int, Log] = {}
    taken, most, stopped = 0, max(4 * threads, _LEAST_AHEAD), False
    while True:
        if control.stop.is_set() and not stopped:
            client.run(stop_run, run, on_error="ignore")
            stopped = True
        for number, task in islice(tasks, 0 if stopped else most - len(awaited.labels)):
            outcome = submit(partial(read, task), key=(run, number))
            awaited.add(submit(itemgetter(1), outcome), number)
            tree.add(outcome)
        if not awaited.labels:
            break
        for number, (log,) in awaited.results():
            arrived[number] = log
            control.advance(log.size)
        while taken in arrived:
            dispatch.take(arrived.pop(taken))
            taken += 1
    if (root := tree.root()) is None:
        return None
    awaited.add(root, 0)
    while not (results := awaited.results()):
        pass
    return results[0][1][0]
