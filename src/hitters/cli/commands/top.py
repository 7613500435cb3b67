"""hitters top: the most frequent or heaviest keys."""

from __future__ import annotations

from typing import Any

import click

from hitters.cli import options
from hitters.cli.ranking_report import RankingReport
from hitters.cli.report import Report
from hitters.cli.running import check_destination, finish, watched
from hitters.core.errors import InputError
from hitters.core.parameters import at_most_one
from hitters.engine.sketching import memory_per_thread, sketch_job
from hitters.heavy.sizing import top_sketch
from hitters.heavy.topk import TopK

DEFAULT_ROWS = 10


@click.command(
    "top",
    short_help="The most frequent or heaviest keys.",
    epilog="""\b
Examples:
  hitters top words.txt                          as sort | uniq -c | sort -rn | head
  hitters top -f 1 access.log                    the busiest addresses
  hitters top -f 1 --weight 10 access.log        the same, by bytes
  hitters top -f 7 -g ' 404 ' -s '\\?.*' '' logs/ missing pages, without their queries
  hitters top --share 1% -o json words.txt       all that have 1% or more, with bounds
  hitters top --exact -n 100 words.txt           exact, whatever the data""",
)
@options.paths
@options.rows
@options.reading
@options.exact
@options.memory
@options.error("The widest bounds to allow, as a share of the total, such as 1e-6.")
@options.seed
@options.save
@options.output
def command(
    paths: tuple[str, ...],
    n: int | None,
    share: str | None,
    exact: bool,
    memory: int | None,
    error: str | None,
    seed: int,
    save: str | None,
    output: str | None,
    **reading: Any,
) -> int:
    """List the most frequent keys, each with bounds on its count that always hold.

    A PATH is a file, a folder, a glob or a saved sketch. Without one, read standard input.
    """
    at_most_one(**{"--exact": exact or None, "--error": error})
    job = options.job_of(paths, **reading)
    check_destination(save, job)
    question = ask(n, share)
    n = _rows(question)
    if exact:
        from hitters.engine.exact import DEFAULT_MEMORY, count_all, exact_top

        with watched() as control:
            if save is None:
                answer = exact_top(job, n, share, memory or DEFAULT_MEMORY, control)
            else:
                answer = count_all(
                    job, n, share, memory or DEFAULT_MEMORY, control, keep_whole=True
                )
        result = RankingReport(answer.facts, answer.ranking, answer.distinct)
        return finish(result, output, answer.reading, answer.whole, save, question)
    each = memory and memory_per_thread(memory, job.threads)
    if error or each:
        blank = TopK(error=error, memory=each, seed=seed)
    else:
        blank = top_sketch(n, share, job.threads, seed=seed)
    with watched() as control:
        sketch, reading_done = sketch_job(job, blank, control)
    return finish(report(sketch, question), output, reading_done, sketch, save, question)


def ask(n: int | None, share: str | None) -> dict[str, str]:
    """The question, as a saved sketch keeps it."""
    given = {"command": "top", "n": n, "share": share}
    return {name: str(value) for name, value in given.items() if value is not None}


def _rows(question: dict[str, str]) -> int | None:
    if "n" in question:
        return int(question["n"])
    return None if "share" in question else DEFAULT_ROWS


def report(sketch: Any, question: dict[str, str]) -> Report:
    if not hasattr(sketch, "ranking"):
        raise InputError(f"a saved {type(sketch).__name__} holds no keys, so it has no top list")
    ranking = sketch.ranking(_rows(question), phi=question.get("share"))
    return RankingReport(sketch, ranking, sketch.distinct())
