"""hitters diff: the keys that changed most between two inputs."""

from __future__ import annotations

import contextlib
from typing import Any

from hitters.cli import options
from hitters.cli.escaping import tell
from hitters.cli.main import DONE, FAILED, INTERRUPTED
from hitters.cli.report import print_report
from hitters.cli.running import watched
from hitters.cli.syntax import Command, Option, Paths
from hitters.cli.trend_report import ChangeReport
from hitters.common.errors import InputError, ParameterError
from hitters.common.parameters import at_most_one
from hitters.formats.opening import is_saved
from hitters.records.selection import Selection
from hitters.run.job import Job
from hitters.run.sketching import memory_per_thread, sketch_job
from hitters.sketches.base import Sketch
from hitters.sketches.heavy.exact import Exact
from hitters.sketches.heavy.sizing import top_sketch
from hitters.sketches.heavy.topk import TopK


@Command(
    "diff",
    "The keys that changed most between two inputs.",
    examples="""
  hitters diff -f path monday.log tuesday.log
  hitters diff --words --lower draft1.txt draft2.txt
  hitters diff monday.hit tuesday.hit            saved by top --save
  hitters diff -f ip usual.hit access.log        a saved sketch against a file""",
)
@Paths("before", "A")
@Paths("after", "B")
@options.whole_option(
    "-n", "--number", name="n", least=1, default=10, help="How many keys. Default: 10."
)
@options.reading
@Option("--exact", values=0, help="Count exactly, with all keys in memory.")
@options.memory
@options.error("The widest bounds to allow on each side, as a share of its total.")
@options.output
def command(
    before: str,
    after: str,
    n: int,
    exact: bool,
    memory: int | None,
    error: str | None,
    output: str | None,
    **reading: Any,
) -> int:
    """List the keys by how much they have surely changed, up or down. Counts are B minus A.

    Each of A and B is a file, a folder, a glob, a saved sketch, or - for standard input.
    """
    at_most_one(**{"--exact": exact or None, "--error": error})
    at_most_one(**{"--exact": exact or None, "--memory": memory})
    if before == after == "-":
        raise ParameterError("standard input can be only one of the two sides")
    jobs = [options.job_of((path,), **reading) for path in (before, after)]
    saved = [all(map(is_saved, job.sources)) for job in jobs]
    if not all(saved):  # the options are for the other side
        jobs = [
            job._replace(selection=Selection()) if is_sketch else job
            for job, is_sketch in zip(jobs, saved, strict=True)
        ]
    blank = Exact() if exact else _blank(jobs[0], n, memory, error)
    with watched() as control:
        sketches, readings = zip(*(sketch_job(job, blank, control) for job in jobs), strict=True)
    for path, sketch in zip((before, after), sketches, strict=True):
        if not hasattr(sketch, "ranking"):
            raise InputError(
                f"{path}: a saved {type(sketch).__name__} has no list of keys to compare"
            )
    if (sketches[0]._tag == "Spread") != (sketches[1]._tag == "Spread"):
        raise InputError("one side counts records, and the other different values")
    with contextlib.suppress(BrokenPipeError):
        print_report(ChangeReport(sketches[0], sketches[1], n), output)
        for note in (note for done in readings for note in done.notes()):
            tell(note)
    if any(done.partial for done in readings):
        return INTERRUPTED
    return FAILED if any(done.damage for done in readings) else DONE


def _blank(job: Job, n: int, memory: int | None, error: str | None) -> Sketch:
    each = memory and memory_per_thread(memory, job.threads + 1)  # one side's waits for the other
    return TopK(error=error, memory=each) if error or each else top_sketch(n, None, job.threads)
