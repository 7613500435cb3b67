"""hitters majority: whether one key has more than half."""

from __future__ import annotations

from decimal import Decimal, InvalidOperation
from typing import Any

from hitters.cli import options
from hitters.cli.algorithms import question_of
from hitters.cli.counts_report import MajorityReport
from hitters.cli.report import Report
from hitters.cli.running import check_destination, finish, watched
from hitters.cli.syntax import Command
from hitters.run.known_keys import find_majority
from hitters.sketches.estimate import exactly
from hitters.sketches.heavy.majority import Majority
from hitters.sketches.serialization import require


@Command(
    "majority",
    "Whether one key has more than half.",
    examples="""
  hitters majority votes.txt
  hitters majority -f 1 --weight 10 access.log   does one address take most of the bytes?
  cat votes.txt | hitters majority               one pass, which may leave it unverified""",
)
@options.paths
@options.reading
@options.save
@options.output
def command(paths: tuple[str, ...], save: str | None, output: str | None, **reading: Any) -> int:
    """Print the key that has more than half of the total, if any, with its count.

    It keeps one key and one counter, and reads files a second time to verify the key.

    A PATH is a file, a folder, a glob or a saved sketch. Without one, read standard input.
    """
    job = options.job_of(paths, **reading)
    check_destination(save, job, "majority")
    with watched() as control:
        vote, found, leader, reading_done = find_majority(job, control)
    question = {**vote._question, "command": "majority"}
    if found is False or (leader is not None and leader[1].exact):
        count = leader[1].estimate if leader else 0
        question = question_of("majority", verified_total=vote.total(), verified_count=count)
    return finish(report(vote, question), output, reading_done, vote, save, question)


def report(sketch: Any, question: dict[str, str]) -> Report:
    vote = sketch._recast(Majority())
    leader = vote.candidate()
    # What a second pass found is out of date once more has been merged in.
    if leader is None or question.get("verified_total") != str(vote.total()):
        return MajorityReport(vote, vote.has_majority(), leader)
    try:
        count: Any = Decimal(question.get("verified_count", ""))
        require(not count or leader[1].lower <= count <= leader[1].upper, "impossible count")
    except InvalidOperation:
        require(False, "impossible count")
    return MajorityReport(vote, bool(count), (leader[0], exactly(count)) if count else None)
