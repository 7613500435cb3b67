"""hitters top: the most frequent or heaviest keys."""

from __future__ import annotations

from typing import Any

from hitters.cli import algorithms, options, plotting, series_options
from hitters.cli.grid import rows_of
from hitters.cli.ranking_report import RankingReport
from hitters.cli.report import Report
from hitters.cli.running import check_destination, finish, watched
from hitters.cli.syntax import Command
from hitters.common.errors import InputError, ParameterError
from hitters.common.parameters import at_most_one
from hitters.run.job import Job
from hitters.run.sketching import memory_per_thread, sketch_job
from hitters.sketches.base import Sketch
from hitters.sketches.heavy.sizing import top_sketch
from hitters.sketches.registry import algorithms_of

DEFAULT_ROWS = 10
# Under Zipf's law the n-th key has about 1 / (15 n) of a large stream.
_SHARES_PER_ROW = 20
_CANDIDATES_PER_ROW = 25


@Command(
    "top",
    "The most frequent or heaviest keys.",
    examples="""
  hitters top words.txt                          as sort | uniq -c | sort -rn | head
  hitters top -f 1 access.log                    the busiest addresses
  hitters top -f 1 --weight 10 access.log        the same, by bytes
  hitters top -f 7 -g ' 404 ' -s '\\?.*' '' logs/ missing pages, without their queries
  hitters top --share 1% -o json words.txt       all that have 1% or more, with bounds
  hitters top --exact -n 100 words.txt           exact, whatever the data
  hitters top -f ip --window 1m access.log       minute by minute
  hitters top -f path --by status access.log     for each status
  hitters top -f src --distinct dport scan.pcap  the sources that try the most ports
  hitters top -f 1 --weight 2 --deletes stock.txt
  hitters top --algorithm space-saving --share 1% --error 0.1% words.txt""",
)
@options.paths
@options.rows
@options.reading
@series_options.distinct
@series_options.options
@options.deletes
@options.exact
@algorithms.option("top", "topk, or signed with --deletes")
@options.memory
@options.error("The widest bounds to allow, as a share of the total, such as 1e-6.")
@algorithms.delta
@options.whole_option("--length", least=1, help="The keys in a pipe, which bdw-optimal must know.")
@options.seed
@options.save
@plotting.option
@options.output
def command(
    paths: tuple[str, ...],
    n: int | None,
    share: str | None,
    exact: bool,
    algorithm: str | None,
    memory: int | None,
    error: str | None,
    delta: str | None,
    length: int | None,
    seed: int,
    save: str | None,
    plot: str | None,
    output: str | None,
    **reading: Any,
) -> int:
    """List the most frequent keys, each with bounds on its count. By default they always hold.

    A PATH is a file, a folder, a glob or a saved sketch. Without one, read standard input.
    """
    flags = {"error": error, "delta": delta, "length": length}
    for name, value in {"algorithm": algorithm, **flags}.items():
        at_most_one(**{"--exact": exact or None, f"--{name}": value})
    series = series_options.series_of(reading)
    job = options.job_of(paths, **reading)
    check_destination(save, job, "top")
    question = ask(n, share)
    n = _rows(question)
    if series:
        blank = (
            None if exact else blank_for(job, algorithm, n, share, {**flags, "memory": None}, seed)
        )
        return series.run(
            job,
            blank,
            report,
            question,
            memory=memory,
            error=error,
            save=save,
            output=output,
            plot=plot,
        )
    if exact:
        from hitters.run.exact import DEFAULT_MEMORY, count_all, exact_top

        with watched() as control:
            if save is None:
                answer = exact_top(job, n, share, memory or DEFAULT_MEMORY, control)
            else:
                answer = count_all(
                    job, n, share, memory or DEFAULT_MEMORY, control, keep_whole=True
                )
        result = RankingReport(answer.facts, answer.ranking, answer.distinct)
        return finish(result, output, answer.reading, answer.whole, save, question, plot)
    each = memory and memory_per_thread(memory, job.threads)
    blank = blank_for(job, algorithm, n, share, {**flags, "memory": each}, seed)
    with watched() as control:
        sketch, reading_done = sketch_job(job, blank, control)
    return finish(report(sketch, question), output, reading_done, sketch, save, question, plot)


def blank_for(
    job: Job,
    algorithm: str | None,
    n: int | None,
    share: str | None,
    flags: dict[str, Any],
    seed: int,
) -> Sketch:
    """One thread's sketch: as the flags size it, or else large enough for the question."""
    name = algorithm or ("signed" if job.selection.deletes else "topk")
    taken = algorithms_of("top")[name].arguments()
    sized = flags["error"] is not None or flags["memory"] is not None
    hints: dict[str, Any] = {"phi": share}
    if "key_bytes" in taken:
        hints = {} if sized else top_sketch(n, share, job.threads)._parameters()
    elif share is None and "candidates" in taken:
        hints = {"candidates": _CANDIDATES_PER_ROW * max(n or 0, DEFAULT_ROWS)}
    elif share is None and not sized:
        hints = {"phi": 1 / (_SHARES_PER_ROW * max(n or 0, DEFAULT_ROWS))}
    if "length" in taken and flags["length"] is None:
        flags = {**flags, "length": _length_of(job)}
    return algorithms.blank_sketch("top", name, flags, **{**hints, "seed": seed})


def _length_of(job: Job) -> int:
    from hitters.run.known_keys import can_reread, stream_length

    if not can_reread(job):
        raise ParameterError("this algorithm must know how many keys a pipe has; give --length")
    if job.selection.weight:
        return 1  # the weights are refused before any reading
    with watched() as control:
        length = stream_length(job, control)
    if control.stop.is_set():
        raise KeyboardInterrupt
    return max(int(length), 1)


def ask(n: int | None, share: str | None) -> dict[str, str]:
    """The question, as a saved sketch keeps it."""
    return algorithms.question_of("top", n=n, share=share)


def _rows(question: dict[str, str]) -> int | None:
    return None if "share" in question and "n" not in question else rows_of(question, DEFAULT_ROWS)


@series_options.for_each
def report(sketch: Any, question: dict[str, str]) -> Report:
    if not hasattr(sketch, "ranking"):
        raise InputError(f"a saved {type(sketch).__name__} holds no keys, so it has no top list")
    ranking = sketch.ranking(_rows(question), phi=question.get("share"))
    return RankingReport(
        sketch, ranking, sketch.distinct() if hasattr(sketch, "distinct") else None
    )
