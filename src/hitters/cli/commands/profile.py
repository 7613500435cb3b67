"""hitters profile: what every column of a table holds."""

from __future__ import annotations

from typing import Any

from hitters.cli import options
from hitters.cli.escaping import tell
from hitters.cli.profile_report import ProfileReport
from hitters.cli.running import finish, watched
from hitters.cli.syntax import Command
from hitters.run.profiling import DEFAULT_VALUES, Profiling, too_many_columns


@Command(
    "profile",
    "Empty, distinct and top values, and skew, for every column.",
    examples="""
  hitters profile orders.csv                     every column
  hitters profile -f city,product -n 20 sales/   two columns, with 20 values each
  hitters profile --null NA -o json flights.csv  with bounds, and NA counted as empty""",
    helps={
        "field": "The columns to profile, by name or from 1. Default: all.",
        "null": "Count a value that has this text as empty.",
        "weight": None,  # it is there to be refused
        "decimal": None,
    },
)
@options.paths
@options.whole_option(
    "-n",
    "--number",
    name="n",
    least=1,
    default=DEFAULT_VALUES,
    help=f"How many values to list for each column. Default: {DEFAULT_VALUES}.",
)
@options.reading
@options.memory
@options.seed
@options.output
def command(
    paths: tuple[str, ...],
    n: int,
    memory: int | None,
    seed: int,
    output: str | None,
    **reading: Any,
) -> int:
    """Describe every column in one pass: its empty rows, distinct values, top values and skew.

    Skew is the count of the most frequent value over the mean count: 1 if all are equally frequent.

    A PATH is a file, a folder or a glob. Without one, read standard input.
    """
    run = Profiling(options.job_of(paths, **reading), n, memory, seed)
    with watched() as control:
        answer, reading_done = run.of_files(control)
    report = ProfileReport(answer, reading_done.skipped, reading_done.incomplete)
    status = finish(report, output, reading_done, None, None, {})
    if not answer.all_columns:
        tell(too_many_columns(answer, "--memory", "-f"))
    return status
