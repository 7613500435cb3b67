"""hitters trending: the keys that are rising, window by window."""

from __future__ import annotations

from typing import Any

from hitters.cli import options, plotting, series_options
from hitters.cli.algorithms import question_of
from hitters.cli.report import Report
from hitters.cli.running import check_destination, finish, watched
from hitters.cli.syntax import Command, Option
from hitters.cli.trend_report import TrendSeries
from hitters.common.errors import InputError, ParameterError
from hitters.formats.opening import is_saved
from hitters.run.sketching import sketch_job
from hitters.sketches.heavy.sizing import top_sketch
from hitters.sketches.heavy.topk import TopK
from hitters.sketches.wrappers.windows import Windows


@Command(
    "trending",
    "The keys that are rising, window by window.",
    examples="""
  hitters trending -f path --window 10m access.log
  hitters trending -f text --hashtags --lower --time created --window 1h posts.csv
  hitters trending -f ip --window 1m --baseline 1h access.log
  hitters trending hours.hit      saved by top --window 1h --save hours.hit""",
)
@options.paths
@options.whole_option(
    "-n", "--number", name="n", least=1, help="Keys for each window. Default: 10."
)
@Option("--baseline", metavar="LENGTH", help="Compare with so long before. Default: one window.")
@Option("--rate", values=0, help="Find a rise in keys per second, not in share.")
@options.reading
@series_options.windows()
@options.memory
@options.error("The widest bounds to allow, as a share of a window's total, such as 1e-6.")
@options.seed
@options.save
@plotting.option
@options.output
def command(
    paths: tuple[str, ...],
    n: int | None,
    baseline: str | None,
    rate: bool,
    memory: int | None,
    error: str | None,
    seed: int,
    save: str | None,
    plot: str | None,
    output: str | None,
    **reading: Any,
) -> int:
    """List, for each window, the keys that have surely risen since the time just before it.

    They are ranked by a score of how surprising the rise is: steady traffic seldom scores above 5.
    A PATH is a file, a folder, a glob or saved windows. Without one, read standard input.
    """
    series = series_options.series_of(reading)
    job = options.job_of(paths, **reading)
    check_destination(save, job, "trending")
    question = question_of("trending", n=n, baseline=baseline, rate=rate or None)
    if series is None:
        if not all(map(is_saved, job.sources)):
            raise ParameterError("trending needs --window, such as --window 10m")
        with watched() as control:
            sketch, done = sketch_job(job, TopK(), control)
        return finish(report(sketch, question), output, done, sketch, save, question, plot)
    blank = TopK(error=error, seed=seed) if error else top_sketch(n, None, job.threads, seed=seed)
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


def report(sketch: Any, question: dict[str, str]) -> Report:
    if not isinstance(sketch, Windows):
        raise InputError(f"a saved {type(sketch).__name__} has no windows; compare two with diff")
    return TrendSeries(sketch, question)
