"""hitters join: how big a join would be."""

from __future__ import annotations

from typing import Any

from hitters.cli import algorithms, options
from hitters.cli.escaping import tell
from hitters.cli.join_report import JoinReport
from hitters.cli.running import finish, watched
from hitters.cli.syntax import Command, Option, Paths
from hitters.common.parameters import probability
from hitters.run.joining import blank_side, join_jobs, make_jobs
from hitters.sketches.estimate import DEFAULT_DELTA


@Command(
    "join",
    "The size of an equi-join, and the keys that both sides share.",
    examples="""
  hitters join -f user_id orders.csv visits.parquet
  hitters join -f customer --right-field id orders.csv customers.csv
  hitters join -f 1 monday/ tuesday/             the addresses that came back
  hitters join monday.hit tuesday.hit            saved by `moment`, `count` or `distinct`""",
)
@Paths("left", "A")
@Paths("right", "B")
@options.reading
@Option("--right-field", metavar="FIELD[,...]", help="B's key, if it is not the same as A's.")
@options.memory
@options.error("As a share of the keys in either side, and of the root of both F2. Default: 2%.")
@algorithms.delta
@options.seed
@options.output
def command(
    left: str,
    right: str,
    right_field: str | None,
    memory: int | None,
    error: str | None,
    delta: str | None,
    seed: int,
    output: str | None,
    threads: int | None,
    field: tuple[str, ...],
    **reading: Any,
) -> int:
    """Estimate the rows of A joined with B on equal keys, the keys they share, and the Jaccard
    similarity of their keys. All are exact while neither side has more than 24,576 keys.

    A and B are each a file, a folder, a glob, a saved sketch, or - for standard input.
    """
    reading["field"] = ",".join(field) or None
    cluster = reading.pop("cluster")
    jobs = make_jobs(left, right, right_field, threads, reading)
    jobs = [job._replace(cluster=cluster) for job in jobs]
    chance = probability("--delta", delta or DEFAULT_DELTA)
    blank = blank_side(error, chance, memory, jobs[0].threads, seed)
    with watched() as control:
        answer = join_jobs(jobs, blank, chance, control)
    # The exit status is that of the side that fared worse.
    other, worse = sorted(answer.readings, key=lambda side: (side.partial, side.incomplete))
    status = finish(JoinReport(answer.sides, answer.join), output, worse, None, None, {})
    for note in other.notes():
        tell(note)
    return status
