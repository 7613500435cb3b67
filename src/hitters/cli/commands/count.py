"""hitters count: how often these keys occur."""

from typing import Any

from hitters.cli import options
from hitters.cli.command import command, option
from hitters.cli.running import answer


@command(
    "count",
    "How often these keys occur.",
    """
  hitters count -k 404 -k 500 -f 9 access.log    exactly, in one pass
  hitters count --keys suspects.txt -f 1 logs/   many keys, one a line
  hitters count -f 1 --save monday.hit logs/     a Count-Min sketch, to ask later
  hitters count -k 192.0.2.7 monday.hit          ask it, or a sketch that `top` saved""",
)
@options.paths
@option(
    "-k",
    "--key",
    metavar="KEY",
    multiple=True,
    help="A key to count. Several fields are parted by tabs, or else by spaces.",
)
@options.single("--keys", metavar="FILE", help="A file of keys to count, one a line.")
@options.reading
@options.deletes
@options.algorithm("count", "exact counts of just these keys; count-min to save or size a sketch")
@options.accuracy("The most error, as a share of the total, or for count-sketch of the L2 norm.")
@options.delta
@options.seed
@options.save
@options.output()
def count(paths: tuple[str, ...], **given: Any) -> int:
    """Print the count of each key that is asked for, in the order asked.

    A PATH is a file, a folder, a glob or a saved sketch. Without one, read standard input.
    """
    return answer("count", paths, **given)
