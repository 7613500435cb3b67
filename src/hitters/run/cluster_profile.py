"""A profile's columns on a cluster."""

from __future__ import annotations

import copy
from collections.abc import Callable
from typing import Any, NamedTuple

from hitters.native._sink import Sink
from hitters.records.selection import Selection
from hitters.run.cluster_reading import read_on_cluster
from hitters.run.job import Control
from hitters.run.profiler import Profiler
from hitters.run.profiling import Profiling
from hitters.run.reading import Reading
from hitters.run.shards import Work
from hitters.sketches.base import Sketch
from hitters.sketches.heavy.topk import TopK


def profile_on_cluster(
    run: Profiling, control: Control, take_saved: Callable[[Sketch], None]
) -> Reading:
    """Leaves the result among the run's profilers."""
    return read_on_cluster(run._job, _Columns(run), control, run._profilers.append, take_saved)


class _Tally(NamedTuple):
    values: int


class _Column(NamedTuple):
    sketch: TopK
    tally: _Tally
    repeats: int


class _Counted(NamedTuple):
    """What `combined` uses of a Profiler, without the kernels that cannot be pickled."""

    rows: int
    overflowed: bool
    columns: dict[str, _Column]


class _Columns(Work):
    def __init__(self, run: Profiling) -> None:
        self._run = copy.copy(run)
        self._run._job, self._run._profilers = run._job._replace(sources=(), cluster=None), []

    def start(self, selection: Selection) -> tuple[Profiler, Sink]:
        profiler = copy.deepcopy(self._run)._profiler()
        return profiler, profiler

    def result(self, state: Profiler) -> _Counted:
        columns = {
            name: _Column(column.sketch, _Tally(column.tally.values), column.repeats)
            for name, column in state.columns.items()
        }
        return _Counted(state.rows, state.overflowed, columns)

    def merge(self, results: list[Any]) -> _Counted:
        overflowed = [result for result in results if result.overflowed]
        columns = {}
        for name in dict.fromkeys(name for result in results for name in result.columns):
            # A task that ran out of room may have passed over values of a column that it lacks.
            if all(name in result.columns for result in overflowed):
                parts = [result.columns[name] for result in results if name in result.columns]
                columns[name] = _Column(
                    super().merge([part.sketch for part in parts]),
                    _Tally(sum(part.tally.values for part in parts)),
                    sum(part.repeats for part in parts),
                )
        return _Counted(sum(result.rows for result in results), bool(overflowed), columns)
