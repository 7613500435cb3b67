"""hitters merge: combine saved sketches."""

from typing import Any

from hitters.cli import options
from hitters.cli.command import command
from hitters.cli.running import answer


@command(
    "merge",
    "Combine saved sketches into one.",
    """
  hitters merge -O week.hit mon.hit tue.hit wed.hit
  hitters merge -O june.hit 'days/06-*.hit'
  hitters merge -O all.hit all.hit today.hit     add to a running total""",
)
@options.paths
@options.file(
    "-O", "--out", required=True, help="Where the result goes. It is replaced whole or not at all."
)
def merge(paths: tuple[str, ...], **given: Any) -> int:
    """Combine saved sketches into one for all their streams. The bounds still hold.

    A PATH is a saved sketch, a folder of them or a glob.
    """
    return answer("merge", paths, **given)
