"""hitters compare: the algorithms side by side on one input."""

from __future__ import annotations

from typing import Any

from hitters.cli import options
from hitters.cli.compare_page import page
from hitters.cli.compare_report import CompareReport
from hitters.cli.escaping import tell
from hitters.cli.running import check_destination, finish, watched
from hitters.cli.syntax import Command, Option, together
from hitters.common.files import write_atomically
from hitters.study import comparison as study
from hitters.study.charts import require_matplotlib


def _several(name: str, metavar: str, meaning: str) -> Any:
    return Option(name, metavar=f"{metavar}[,...]", multiple=True, help=meaning)


_grid = together(
    _several("--question", "NAME", "top, distinct or moment. Default: all three."),
    _several("--algorithm", "NAME", "Default: all that answer the questions."),
    _several("--share", "PHI", "For top: the shares that count as frequent. Default: 1%."),
    _several("--error", "EPS", "For top: the errors to allow. Default: PHI over 2, 10 and 50."),
    _several("--memory", "SIZE", "For distinct and moment: the sizes. Default: 1KB to 64KB."),
    Option("-p", type=float, default=2.0, metavar="P", help="Which moment. Default: 2."),
    Option("--delta", default="0.01", metavar="D", help="How often bounds may fail: 0.01."),
    options.whole_option(
        "--runs", least=1, help="Seeds for each setting. Default: 20, or fewer if they are slow."
    ),
    options.whole_option(
        "--limit",
        least=1,
        default=study.DEFAULT_LIMIT,
        help=f"Use the first N keys, held in memory. Default: {study.DEFAULT_LIMIT:,}.",
    ),
)


@Command(
    "compare",
    "The algorithms side by side on this input.",
    examples="""
  hitters compare --words --lower book.txt
  hitters compare -f ip --report report.html access.log
  hitters compare --question distinct --memory 256B,16KB --runs 1000 ids.txt""",
)
@options.paths
@_grid
@Option("--report", metavar="FILE.html", help="Also write a page of charts.")
@options.output
@options.reading
def command(paths: tuple[str, ...], report: str | None, output: str | None, **given: Any) -> int:
    """Measure the algorithms' time, memory and error against exact counts; say which to use."""
    names = ("question", "algorithm", "share", "error", "memory", "p", "delta", "runs", "limit")
    grid = study.grid_of(*map(given.pop, names))
    job = options.job_of(paths, **given)
    if report is not None:
        require_matplotlib()
        check_destination(report, job, "compare")
    with watched() as control:
        comparison, reading = study.compare_job(job, grid, control)
    comparison.sample.truth._partial = reading.incomplete
    status = finish(CompareReport(comparison), output, reading, None, None, {})
    for note in comparison.notes:
        tell(note)
    if report is not None:
        write_atomically(report, page(comparison, ", ".join(s.name for s in job.sources[:3])))
    return status
