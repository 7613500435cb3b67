"""hitters distinct: how many different keys."""

from __future__ import annotations

from typing import Any

import click

from hitters.cli import options
from hitters.cli.number_report import NumberReport
from hitters.cli.report import Report
from hitters.cli.running import check_destination, finish, watched
from hitters.core.errors import InputError
from hitters.core.parameters import at_most_one
from hitters.distinct.exaloglog import Distinct
from hitters.engine.sketching import memory_per_thread, sketch_job

_QUESTION = {"command": "distinct"}


@click.command(
    "distinct",
    short_help="How many different keys there are.",
    epilog="""\b
Examples:
  hitters distinct words.txt                     as sort -u | wc -l
  hitters distinct -f 1 access.log               how many addresses
  hitters distinct --error 0.1% ids.txt          closer, with more memory
  hitters distinct --exact --memory 1GB ids.txt  exact, whatever the data
  hitters distinct monday.hit tuesday.hit        over two saved sketches""",
)
@options.paths
@options.reading
@options.exact
@options.memory
@options.error("The relative error to stay within 99% of the time. Default: 1.4%.")
@options.seed
@options.save
@options.output
def command(
    paths: tuple[str, ...],
    exact: bool,
    memory: int | None,
    error: str | None,
    seed: int,
    save: str | None,
    output: str | None,
    **reading: Any,
) -> int:
    """Count the different keys: exactly up to 2,048 of them, and with bounds beyond that.

    A PATH is a file, a folder, a glob or a saved sketch. Without one, read standard input.
    """
    at_most_one(**{"--exact": exact or None, "--error": error})
    job = options.job_of(paths, **reading)
    check_destination(save, job)
    if exact:
        from hitters.engine.exact import DEFAULT_MEMORY, count_all

        with watched() as control:
            answer = count_all(
                job, 0, None, memory or DEFAULT_MEMORY, control, keep_whole=save is not None
            )
        result = NumberReport(answer.facts, "distinct", answer.distinct)
        return finish(result, output, answer.reading, answer.whole, save, _QUESTION)
    blank = Distinct(
        error=error, memory=memory and memory_per_thread(memory, job.threads), seed=seed
    )
    with watched() as control:
        sketch, reading_done = sketch_job(job, blank, control)
    return finish(report(sketch, _QUESTION), output, reading_done, sketch, save, _QUESTION)


def report(sketch: Any, question: dict[str, str]) -> Report:
    if isinstance(sketch, Distinct):
        return NumberReport(sketch, "distinct", sketch.estimate())
    if not hasattr(sketch, "distinct"):
        raise InputError(f"a saved {type(sketch).__name__} does not count different keys")
    return NumberReport(sketch, "distinct", sketch.distinct())
