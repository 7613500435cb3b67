"""Profiling every column of files, or of a table in memory."""

from __future__ import annotations

import os
import warnings
from functools import partial
from itertools import islice
from typing import Any

from hitters.common.errors import InputError, ParameterError
from hitters.common.parameters import bytes_of, check_int, seed_of
from hitters.records.selection import Selection, select
from hitters.run.job import Control, Job, make_job
from hitters.run.profiler import Profile, Profiler, combined
from hitters.run.reading import Reading
from hitters.run.sketching import memory_per_thread
from hitters.run.threads import run_together
from hitters.sketches.base import Sketch
from hitters.sketches.heavy.sizing import top_sketch
from hitters.sketches.heavy.topk import TopK

DEFAULT_VALUES = 5
# For each thread. Twenty columns then hold some 10,000 values each, and 2,048 columns fit.
_DEFAULT_BYTES = 24 * 2**20


def profile(
    data: Any,
    n: int = DEFAULT_VALUES,
    *,
    memory: int | str | None = None,
    seed: int = 0,
    threads: int | None = None,
    **options: Any,
) -> Profile:
    """For every column: its empty rows, distinct values, `n` top values and skew, in one pass.

    `data` is paths, as for `scan`, whose `options` this takes too; or a pandas, Polars or Arrow
    table. Values are counted as their text.

    >>> import pyarrow as pa
    >>> city = profile(pa.table({"city": ["Lyon", "Oslo", "Lyon", None]})).columns["city"]
    >>> city.empty, city.distinct.estimate, city.top.items[0][0], city.skew.estimate
    (1, 2, 'Lyon', 1.33)
    """
    from hitters.run.scan import check_reading

    is_table = any(
        hasattr(type(data), name) for name in ("__arrow_c_stream__", "__arrow_c_array__", "iloc")
    )
    job = make_job([] if is_table else _paths(data), select(**options), threads)
    run = Profiling(
        job, check_int("n", n, 1), None if memory is None else bytes_of(memory), seed_of(seed)
    )
    if is_table:
        answer = run.of_table(data)
    else:
        answer, reading = run.of_files(Control())
        check_reading(reading, answer)
    if not answer.all_columns:
        warnings.warn(too_many_columns(answer, "memory", "field"), stacklevel=2)
    return answer


def _paths(data: Any) -> list[Any]:
    one = isinstance(data, str | bytes | os.PathLike | dict) or not hasattr(data, "__iter__")
    paths = [data] if one else list(data)
    if not all(isinstance(path, str | bytes | os.PathLike) for path in paths):
        raise ParameterError(
            f"expected paths or a pandas, Polars or Arrow table, not this {type(data).__name__}"
        )
    return paths


def too_many_columns(answer: Profile, memory: str, field: str) -> str:
    return (
        f"there are more columns than fit, and only {len(answer.columns):,} are profiled; "
        f"raise {memory}, or choose some with {field}"
    )


class Profiling:
    """One run. A profiler applies the stages for keys to each column itself."""

    def __init__(self, job: Job, n: int, memory: int | None, seed: int) -> None:
        asked = job.selection
        if asked.weight is not None:
            raise ParameterError("a profile counts rows, and takes no weight")
        if asked.format == "lines":
            raise ParameterError("plain lines have no columns to profile; try csv with a delimiter")
        self._staging = Selection(tokens=asked.tokens, replace=asked.replace)
        reading = asked._replace(every_column=True, tokens=None, replace=())
        self._job = job._replace(selection=reading)
        self._n, self._memory, self._seed = n, memory, seed
        self._profilers: list[Profiler] = []

    def _blank(self, most: int) -> TopK:
        if self._memory is None:
            return top_sketch(self._n, None, 1, most, self._seed)
        return TopK(memory=most, seed=self._seed)

    def _profiler(self) -> Profiler:
        each = (
            memory_per_thread(self._memory, self._job.threads) if self._memory else _DEFAULT_BYTES
        )
        self._profilers.append(Profiler(each, self._blank, self._staging))
        return self._profilers[-1]

    def of_files(self, control: Control) -> tuple[Profile, Reading]:
        def refuse(sketch: Sketch) -> None:
            raise InputError(f"a saved {type(sketch).__name__} has no columns to profile")

        if self._job.cluster is None:
            reading = Reading(self._job, control, self._profiler, refuse).run()
        else:
            from hitters.run.cluster_profile import profile_on_cluster

            reading = profile_on_cluster(self, control, refuse)
        return combined(self._profilers, self._n), reading

    def of_table(self, table: Any) -> Profile:
        from hitters.formats.typed.tables import batches_of, feed_batch

        batches, selection = batches_of(table), self._job.selection
        while some := list(islice(batches, self._job.threads)):
            while len(self._profilers) < len(some):
                self._profiler()
            pairs = zip(some, self._profilers, strict=False)
            run_together([partial(feed_batch, *pair, selection) for pair in pairs], Control())
        return combined(self._profilers, self._n)
