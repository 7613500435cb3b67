"""One pass over a job's sources by the workers of a Dask or Spark cluster."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice
from operator import itemgetter
from typing import Any, NoReturn

from hitters.common.errors import InputError, ParameterError
from hitters.native._sink import Sink
from hitters.run import on_spark
from hitters.run.cluster import Awaited, Tree, connected
from hitters.run.job import Control, Job
from hitters.run.reading import Reading
from hitters.run.shards import (
    Account,
    Place,
    Shard,
    Work,
    merge_outcomes,
    plan_tasks,
    read_task,
    stop_run,
)
from hitters.sketches.base import Sketch
from hitters.sources.source import STDIN, Source
from hitters.storage.signatures import is_redis

_LEAST_AHEAD = 256  # tasks that the scheduler knows of, so that an adaptive cluster grows


def read_on_cluster(
    job: Job,
    work: Work,
    control: Control,
    take_result: Callable[[Any], None],
    take_saved: Callable[[Sketch], None],
) -> Reading:
    """The workers' merged result, if there were records, goes to `take_result`.

    Saved sketches are read on this machine.
    """
    _check_sources(job)
    reading = _ClusterReading(job._replace(cluster=None), control, _no_sink, take_saved)
    if (context := on_spark.context_of(job.cluster)) is not None:
        counted = reading.on_spark(context, work)
    else:
        with connected(job.cluster, job.threads) as client:
            counted = reading.on_dask(client, work)
    reading.finish()
    if counted is not None:
        take_result(counted)
    return reading


def _check_sources(job: Job) -> None:
    for source in job.sources:
        is_file = source.size or source.remote or os.path.isfile(source.path)  # may be empty
        if source.live or source.path == STDIN or not is_file:
            raise ParameterError(f"a cluster's workers cannot read {source.name}; name files")


def _no_sink() -> Sink:
    raise InputError("a saved sketch changed while it was being read")


class _ClusterReading(Reading):
    """Takes in the workers' accounts in the order of the input, however they arrive."""

    def _tasks(self, work: Work, threads: int) -> Iterator[list[Shard]]:
        job = self._job
        self._saved = [source for source in job.sources if is_redis(source.path)]
        # The workers have working folders of their own.
        self._given = {
            source.path if source.remote else os.path.join(os.getcwd(), source.path): source
            for source in job.sources
        }
        self._lines: int | None = 0  # of the source at hand so far, if they are known
        sources = [
            source
            if source.remote
            else source._replace(path=os.path.join(os.getcwd(), source.path))
            for source in job.sources
            if not is_redis(source.path)
        ]
        size = sum(source.size or 0 for source in sources)
        self._control.begin(work.step, size)
        return plan_tasks(sources, size, max(threads, 1))

    def on_spark(self, context: Any, work: Work) -> Any:
        tasks = list(self._tasks(work, context.defaultParallelism))
        read = partial(read_task, run="spark", selection=self._job.selection, work=work)
        counted, accounts = on_spark.run_tasks(context, tasks, read, work)
        for account in accounts:
            self._take(account)
        return counted

    def on_dask(self, client: Any, work: Work) -> Any:
        run = f"hitters-{os.urandom(8).hex()}"
        try:
            return self._count(client, run, work)
        except BaseException:
            if client.status == "running":
                with contextlib.suppress(Exception):
                    client.run(stop_run, run, on_error="ignore")
            raise

    def finish(self) -> None:
        job, control = self._job, self._control
        if self._saved:
            saved = job._replace(sources=tuple(self._saved))
            self.has_saved = Reading(saved, control, _no_sink, self._take_saved).run().has_saved
        self.partial = control.stop.is_set()
        if self.counts.all_skipped and not self.partial:
            raise InputError(f"every record was skipped; the first: {self.first_skip}")

    def _count(self, client: Any, run: str, work: Work) -> Any:
        job, control, threads = self._job, self._control, client.nthreads().values()
        tasks = enumerate(self._tasks(work, sum(threads)))
        submit = partial(client.submit, pure=False)
        # Bound into a partial, the arguments are not searched for Dask's own keys and calls.
        read = partial(read_task, run=run, selection=job.selection, work=work)
        tree, awaited = (
            Tree(partial(submit, partial(merge_outcomes, work))),
            Awaited(client, control),
        )
        arrived: dict[int, list[Account]] = {}
        taken, most, stopped = 0, max(4 * sum(threads), _LEAST_AHEAD), False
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
            for number, accounts in awaited.results():
                arrived[number] = accounts
                control.advance(sum(account.done for account in accounts))
            while taken in arrived:
                for account in arrived.pop(taken):
                    self._take(account)
                taken += 1
        if (root := tree.root()) is None:
            return None
        awaited.add(root, 0)
        while not (results := awaited.results()):
            pass
        return results[0][1][0]

    def _take(self, account: Account) -> None:
        source = self._given[account.shard.source.path]
        if account.failure:
            self._fail(account.failure, source, account.shard.source.name)
        if not account.shard.number:
            self._lines = 0
            if account.saved is not None:
                self._check_folder(source, account.saved)
            if account.saved:
                self._saved.append(source)
        if account.fault:
            raise InputError(self._describe(account.fault, source, account))
        if account.first_skip and self.first_skip is None:
            self.first_skip = self._describe(account.first_skip, source, account)
        if account.damage:
            self.damage.append(f"{source.name}: {account.damage}")
        self.skipped += account.skipped
        self.counts += account.counts
        if self._lines is not None:
            self._lines = self._lines + account.lines if account.finished else None

    def _describe(self, place: Place, source: Source, account: Account) -> str:
        if place.line is None:
            return source.name + place.text.removeprefix(account.shard.source.name)
        if self._lines is None:
            return f"{source.name}: {place.text}"
        return f"{source.name}, {place.unit} {self._lines + place.line}: {place.text}"

    @staticmethod
    def _fail(failure: Exception, source: Source, sent: str) -> NoReturn:
        if not isinstance(failure, OSError):
            raise type(failure)(source.name + str(failure).removeprefix(sent))
        cause = f"{failure.strerror or failure} on a worker; every worker must see it at this path"
        raise OSError(failure.errno, cause, sent)
