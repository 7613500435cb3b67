"""hitters distinct: how many different keys."""

from __future__ import annotations

from typing import Any

from hitters.cli import algorithms, compatible, options, series_options
from hitters.cli.number_report import NumberReport
from hitters.cli.report import Report
from hitters.cli.running import check_destination, finish, watched
from hitters.cli.syntax import Command
from hitters.common.errors import InputError
from hitters.common.parameters import at_most_one
from hitters.run.sketching import memory_per_thread, sketch_job
from hitters.sketches.base import Sketch
from hitters.sketches.estimate import Estimate
from hitters.sketches.registry import entry_of


@Command(
    "distinct",
    "How many different keys there are.",
    examples="""
  hitters distinct words.txt                     as sort -u | wc -l
  hitters distinct -f 1 access.log               how many addresses
  hitters distinct --error 0.1% ids.txt          closer, with more memory
  hitters distinct --exact --memory 1GB ids.txt  exact, whatever the data
  hitters distinct --algorithm hyperloglog ids.txt
  hitters distinct monday.hit tuesday.hit        over two saved sketches""",
)
@options.paths
@options.reading
@series_options.options
@options.deletes
@options.exact
@algorithms.option("distinct", "exaloglog, or turnstile with --deletes")
@options.memory
@options.error("The relative error to stay within. Default: 1.4%.")
@algorithms.delta
@compatible.hashing
@options.seed
@options.save
@options.output
def command(
    paths: tuple[str, ...],
    exact: bool,
    algorithm: str | None,
    memory: int | None,
    error: str | None,
    delta: str | None,
    hashing: str | None,
    seed: int,
    save: str | None,
    output: str | None,
    **reading: Any,
) -> int:
    """Count the different keys: exactly up to 2,048 of them, and with bounds beyond that.

    A PATH is a file, a folder, a glob or a saved sketch. Without one, read standard input.
    """
    for name, value in {"--algorithm": algorithm, "--error": error, "--delta": delta}.items():
        at_most_one(**{"--exact": exact or None, name: value})
    at_most_one(**{"--exact": exact or None, "--hash": hashing})
    question = algorithms.question_of("distinct", delta=delta)
    series = series_options.series_of(reading)
    job = options.job_of(paths, **reading)
    check_destination(save, job, "distinct")
    unfit = {"algorithm": algorithm, "deletes": job.selection.deletes, "seed": seed}
    if series:
        sizes = {"error": error, "delta": delta}
        blank = compatible.compatible_blank(hashing, save, error, None, unfit)
        blank = None if exact else blank or blank_for(algorithm, job.selection.deletes, sizes, seed)
        return series.run(
            job, blank, report, question, memory=memory, error=error, save=save, output=output
        )
    if exact:
        from hitters.run.exact import DEFAULT_MEMORY, count_all

        with watched() as control:
            answer = count_all(
                job, 0, None, memory or DEFAULT_MEMORY, control, keep_whole=save is not None
            )
        result = NumberReport(answer.facts, "distinct", answer.distinct)
        return finish(result, output, answer.reading, answer.whole, save, question)
    each = memory and memory_per_thread(memory, job.threads)
    flags = {"memory": each, "error": error, "delta": delta}
    blank = compatible.compatible_blank(hashing, save, error, each, unfit)
    blank = blank or blank_for(algorithm, job.selection.deletes, flags, seed)
    with watched() as control:
        sketch, reading_done = sketch_job(job, blank, control)
    return finish(report(sketch, question), output, reading_done, sketch, save, question)


def blank_for(algorithm: str | None, deletes: bool, flags: dict[str, Any], seed: int) -> Sketch:
    name = algorithm or ("turnstile" if deletes else "exaloglog")
    return algorithms.blank_sketch("distinct", name, flags, seed=seed)


def count_of(sketch: Any, question: dict[str, str]) -> Estimate:
    delta = [question["delta"]] if "delta" in question else []
    if not hasattr(sketch, "distinct") and entry_of(sketch._tag).command != "distinct":
        raise InputError(f"a saved {type(sketch).__name__} does not count different keys")
    count: Estimate = (getattr(sketch, "distinct", None) or sketch.estimate)(*delta)
    return count


@series_options.for_each
def report(sketch: Any, question: dict[str, str]) -> Report:
    if not getattr(sketch, "_has_total", True):
        return compatible.ImportedReport(sketch, count_of(sketch, question))
    return NumberReport(sketch, "distinct", count_of(sketch, question))
