"""Jobs for the sketches whose keys have a time, a group or a value beside them."""

from __future__ import annotations

import os
import stat
from collections.abc import Iterable
from typing import Any

from hitters.common.errors import InputError, ParameterError
from hitters.common.files import with_file_name
from hitters.formats.opening import is_saved
from hitters.records.counts import AmbiguousTimeError
from hitters.records.names import Field, field_of, fields_of
from hitters.records.selection import ByRecord, Selection
from hitters.run.job import Control, Job
from hitters.run.reading import Reading
from hitters.run.sketching import sketch_job
from hitters.sketches.base import Sketch
from hitters.sketches.wrappers.wrapper import Wrapper, innermost
from hitters.sources.source import STDIN, Source

Fields = Field | Iterable[Field] | None

# Each thread may meet every group, so more threads than this allows would only fit fewer groups.
_LEAST_THREAD_BYTES = 16 * 2**20


def is_stream(source: Source) -> bool:
    """Whether it is a pipe or the like, which may still be being written."""
    if source.live or source.size is not None or source.remote:
        return source.live
    with with_file_name(source.name):
        return not stat.S_ISREG(os.stat(0 if source.path == STDIN else source.path).st_mode)


def is_streamed(job: Job) -> bool:
    return any(map(is_stream, job.sources))


def composed(
    job: Job,
    sketch: Any,
    by: Fields = None,
    distinct: Fields = None,
    time: Field | None = None,
    arrival: bool = False,
) -> Job:
    """The job whose keys are tuples as this sketch takes them."""
    windows = sketch if sketch._tag == "Windows" else None
    inner = sketch._kernel.blank if windows is not None else sketch
    groups, values, spread = fields_of(by), fields_of(distinct), innermost(sketch)
    widths = {
        "by": (groups, "Groups", inner._kernel.label_width if inner._tag == "Groups" else 0),
        "distinct": (
            values,
            "Spread",
            spread._parameters()["values"] if spread._tag == "Spread" else 0,
        ),
    }
    for name, (fields, tag, width) in widths.items():
        if len(fields) != width:
            wanted = f"{width} field{'s' * (width > 1)} for this {tag}" if width else f"a {tag}"
            raise ParameterError(f"{name} needs {wanted}")
    selection = job.selection._replace(labels=groups + values)
    if time is not None:
        selection = selection._replace(time=field_of(time))
    if windows is not None:
        selection = selection._replace(
            clock=_clock(job, windows, time is not None, arrival),
            spelling=windows._spelling,
            streamed=is_streamed(job),
        )
    elif time is not None and not (selection.has_range or selection.where):
        raise ParameterError("time needs a Windows")
    return job._replace(selection=selection)


def _clock(job: Job, windows: Any, has_field: bool, arrival: bool) -> Any:
    if windows._kernel.counting:
        if has_field or arrival:
            raise ParameterError(
                "a window that is a number of records has no time; add a unit: 60s"
            )
        return ByRecord(windows._kernel.newest)
    if arrival and (has_field or not is_streamed(job)):
        raise ParameterError("the time of arrival is for a pipe, and takes the place of --time")
    return "arrival" if arrival else "time"


def composed_job(job: Job, sketch: Sketch, control: Control) -> tuple[Sketch, Reading]:
    """As `sketch_job`, for a `composed` job. The threads share the sketch's memory."""
    pass_on_strict(sketch, job.selection)
    try:
        return _sketched(job, sketch, control)
    except InputError as error:
        refused = job.selection.strict and "not an IP address: " in str(error)
        if refused and (place := first_bad_address(job, control)):
            raise InputError(place) from None
        raise


def _sketched(job: Job, sketch: Sketch, control: Control) -> tuple[Sketch, Reading]:
    if not isinstance(sketch, Wrapper):
        return sketch_job(job, sketch, control)
    budget = sketch._kernel.budget
    threads = max(min(job.threads, budget // _LEAST_THREAD_BYTES), 1) if sketch._mergeable else 1
    if job.cluster is None:
        job, blank = job._replace(threads=threads), sketch._for_threads(threads)
    else:  # each task, and each merge, has all of the memory
        blank = sketch._blank()
    try:
        result, reading = sketch_job(job, blank, control)
    except AmbiguousTimeError:
        if (settled := _settled(job, control)) is None:
            raise
        result, reading = sketch_job(settled, blank, control)
    if isinstance(result, Wrapper):  # if it is only saved sketches, it keeps their memory
        result._finish(budget if result._temporary or not reading.has_saved else None)
    # A group that any thread leaves out is lost, and each thread has only a part of the memory.
    again = threads > 1 and job.size is not None and not (job.cluster or reading.incomplete)
    if again and 2 * getattr(result, "left_out", 0) > abs(result.total()):
        del result, reading
        return _sketched(job._replace(threads=1), sketch, control)
    return result, reading


def pass_on_strict(sketch: Sketch, selection: Selection) -> None:
    """It is the sketch, not the reader, that finds a bad address. A pickle does not keep this."""
    inner: Any = innermost(sketch)
    if inner._tag == "Prefixes":
        inner._kernel.strict = selection.strict


def first_bad_address(job: Job, control: Control) -> str | None:
    """The place and text of the first key that is no address, if the input can be read again.

    The sketch parses a key once for many records, and so cannot tell where a bad one was.
    """
    selection = job.selection
    as_read = len(selection.fields) == 1 and not (selection.tokens or selection.replace)
    if not as_read or job.size is None or job.cluster or any(each.remote for each in job.sources):
        return None
    from hitters.sketches.distinct.exaloglog import Distinct

    sources = tuple(source for source in job.sources if not is_saved(source))
    checked = job._replace(
        sources=sources, selection=selection._replace(addresses=True, strict=True)
    )
    try:
        sketch_job(checked, Distinct(), control)
    except InputError as error:
        return str(error) if "not an IP address" in str(error) else None
    return None


def _settled(job: Job, control: Control) -> Job | None:
    """If a time could be read in two ways and other records show which: the job that knows it."""
    if job.size is None:
        return None
    from hitters.sketches.distinct.exaloglog import Distinct

    survey = job._replace(selection=job.selection._replace(survey=True))
    known = sketch_job(survey, Distinct(), control)[1].counts.time_hints
    if not known or control.stop.is_set():
        return None
    spelling = job.selection.spelling._replace(known=known)
    return job._replace(selection=job.selection._replace(spelling=spelling))


def scan_composed(job: Job, sketch: Sketch, **fields: Any) -> tuple[Sketch, Reading]:
    """For `scan`, whose `fields` are its options `by`, `distinct` and `time`."""
    if not all(map(is_saved, job.sources)):
        job = composed(job, sketch, **fields)
    return composed_job(job, sketch, Control())
