"""Running a command once for each group or window: the sketch to wrap, and live printing."""

from __future__ import annotations

import dataclasses
import time
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from hitters.cli.report import print_report
from hitters.cli.running import finish, watched
from hitters.cli.series_options import Reporter
from hitters.common.errors import ParameterError
from hitters.common.parameters import check_fits
from hitters.records.names import Field, fields_of
from hitters.run.composing import composed, composed_job, is_stream, is_streamed
from hitters.run.job import Control, Job
from hitters.run.reading import Reading
from hitters.run.sketching import memory_per_thread
from hitters.sketches.base import Sketch
from hitters.sketches.distinct.exaloglog import PEAK_BYTES_PER_REGISTER
from hitters.sketches.heavy.exact import Exact
from hitters.sketches.heavy.table import table_bytes
from hitters.sketches.wrappers.wrapper import DEFAULT_MEMORY, LEAST_MEMORY

if TYPE_CHECKING:
    from hitters.sketches.wrappers.windows import Windows

_PARTS_AT_LEAST = 8  # a sketch is small enough that so many fit, full, in a thread's memory
_TABLES = ("TopK", "Prefixes")
_BUSY_LEVELS = 3  # of a Prefixes: the others have few prefixes
_LEAST_PART_BYTES = 2**12


@dataclasses.dataclass(frozen=True)
class Series:
    """The options, as they were given."""

    by: tuple[str, ...] = ()
    distinct: tuple[str, ...] = ()
    window: str | None = None
    slide: str | None = None
    time: str | None = None
    time_format: str | None = None
    timezone: str | None = None
    arrival: bool = False
    lateness: str | None = None

    def __post_init__(self) -> None:
        for name in ("slide", "time", "time_format", "timezone", "arrival", "lateness"):
            if self.window is None and getattr(self, name) not in (None, False):
                raise ParameterError(f"--{name.replace('_', '-')} needs --window")

    def run(
        self,
        job: Job,
        blank: Sketch | None,
        report: Reporter,
        question: dict[str, str],
        *,
        memory: int | None,
        error: str | None,
        save: str | None,
        output: str | None,
        plot: str | None = None,
    ) -> int:
        """Do a command's work. `blank` is its sketch without --memory, or None to be exact."""
        job, sketch = self.plan(job, Exact() if blank is None else blank, question, memory, error)
        answer = report(sketch, question)  # which also checks the question before any work
        with watched() as control:
            if not is_live(sketch):
                result, reading = composed_job(job, sketch, control)
                answer = report(result, question)
            else:
                control._on_tick = None  # a progress bar would cut into the windows
                answer, result, reading = _print_live(
                    job, sketch, answer, control, output, save is not None
                )
        return finish(answer, output, reading, result, save, question, plot)

    def plan(
        self,
        job: Job,
        blank: Sketch,
        question: dict[str, str],
        memory: int | None,
        error: str | None,
    ) -> tuple[Job, Any]:
        """The job and the empty sketch that answer for these options."""
        by, distinct = _fields(self.by), _fields(self.distinct)
        threads = job.threads
        each = memory_per_thread(memory or DEFAULT_MEMORY, threads)
        if self.window is not None:  # windows keep no part for merging
            each = memory_per_thread(memory or DEFAULT_MEMORY, threads, merging=False)
        budget = max(each * threads, LEAST_MEMORY)
        # The engine uses fewer threads rather than give each less than this.
        each = max(each, min(budget, 16 * 2**20))
        wrappers = bool(by) + (self.window is not None)
        most = max(each // _PARTS_AT_LEAST**wrappers, _LEAST_PART_BYTES)
        if distinct:
            blank = _spread(
                job,
                blank,
                question,
                len(distinct),
                memory and max(most // 2, _LEAST_PART_BYTES),
                most,
                error,
            )
        elif error is None:
            blank = _within(blank, most)
        if memory:
            counters = blank._parameters()["counters"] if blank._tag in _TABLES else 0
            check_fits(max(blank.nbytes, table_bytes(counters)), max(memory, _LEAST_PART_BYTES))
        sketch: Any = blank
        if by:
            from hitters.sketches.wrappers.groups import Groups

            its = budget if self.window is None else max(each // 4, LEAST_MEMORY)
            sketch = Groups(sketch, width=len(by), memory=its, shrink=error is None)
        if self.window is not None:
            job, sketch = self._windowed(job, sketch, budget)
        return composed(job, sketch, by, distinct, self.time, self.arrival), sketch

    def _windowed(self, job: Job, inner: Sketch, budget: int) -> tuple[Job, Windows]:
        from hitters.keys import times
        from hitters.sketches.wrappers.windows import Windows

        assert self.window is not None
        windows = Windows(
            inner,
            window=self.window,
            slide=self.slide,
            timezone=self.timezone,
            time_format=self.time_format,
            lateness=self.lateness,
            memory=budget,
        )
        panes = windows._kernel
        # Standard input that is a file counts as one, unless a lateness says otherwise.
        streamed = is_streamed(job) or (self.lateness is not None and job.size is None)
        if not panes.counting:
            usual = min(panes.step, times.MINUTE) if panes.lateness < 0 else panes.lateness
            panes.lateness = usual if streamed else -1
            windows._mergeable = not streamed
        sources = [source._replace(live=is_stream(source)) for source in job.sources]
        return job._replace(sources=tuple(sources)), windows


def _fields(given: tuple[str, ...]) -> tuple[Field, ...]:
    return fields_of(",".join(given)) if given else ()


def _within(blank: Sketch, most: int) -> Sketch:
    """A sketch that may grow past `most` bytes gives way to a smaller one of its kind."""
    shape = blank._parameters()
    if blank._tag in _TABLES:
        full = table_bytes(shape["counters"]) + shape["key_bytes"]
        full *= _BUSY_LEVELS if blank._tag == "Prefixes" else 1
    else:
        full = PEAK_BYTES_PER_REGISTER << shape["precision"] if blank._tag == "Distinct" else 0
    if full <= most:
        return blank
    sizes = ("counters", "key_bytes", "precision")
    kept = {name: value for name, value in shape.items() if name not in sizes}
    maker: Any = type(blank)
    smaller: Sketch = maker(**kept, memory=most)
    return smaller


def _spread(
    job: Job,
    blank: Sketch,
    question: dict[str, str],
    values: int,
    asked: int | None,
    most: int,
    error: str | None,
) -> Sketch:
    from hitters.sketches.wrappers.spread import DEFAULT_MEMORY, Spread

    if blank._tag != "TopK" or "share" in question or job.selection.weight is not None:
        raise ParameterError(
            "--distinct does not go with --exact, --algorithm, --share or --weight"
        )
    memory = asked or (None if error else min(DEFAULT_MEMORY, most))
    return Spread(values=values, error=error, memory=memory, seed=blank._parameters()["seed"])


def is_live(sketch: Sketch) -> bool:
    """Whether it has windows that close while the input is being read."""
    return sketch._tag == "Windows" and not sketch._mergeable


def follow(
    job: Job, windows: Windows, control: Control, pause: Callable[[Windows], None]
) -> tuple[Any, Reading]:
    """Read the job, and show `pause` the sketch after each chunk and during each silence."""
    failures: list[OSError] = []

    def on_flush(sketch: Windows) -> None:
        if control.by_arrival():  # no record can be late, and a window closes even if none comes
            sketch._kernel.lateness = 0
            sketch._kernel.advance(time.time_ns() // 1000)
        try:
            if not failures:
                pause(sketch)
        except OSError as failure:  # of the output, which the reader would blame on its input
            failures.append(failure)
            control.stop.set()

    windows._on_flush = on_flush
    result = composed_job(job, windows, control)
    if failures:
        raise failures[0]
    return result


def _print_live(
    job: Job, windows: Windows, report: Any, control: Control, output: str | None, keep: bool
) -> tuple[Any, Sketch, Reading]:
    """Print each window as it closes. Returns the report of those that are still open."""
    from hitters.sketches.wrappers._panes import NEVER
    from hitters.sketches.wrappers.windows import FOREVER

    def pause(sketch: Windows) -> None:
        if sketch._kernel.open_from > sketch._popped:
            report.show_next(sketch, sketch._pop(FOREVER if keep else report.steps_needed), False)
            print_report(report, output)

    result, reading = follow(job, windows, control, pause)
    report.show_next(result, result._remaining(), True)
    result._popped = NEVER  # if it is saved, it has them all
    return report, result, reading
