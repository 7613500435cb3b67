"""hitters moment: how skewed the counts are."""

from typing import Any

from hitters.cli import options
from hitters.cli.command import command, option
from hitters.cli.running import answer


@command(
    "moment",
    "The frequency moment Fp: the sum of each key's count to the power p.",
    """
  hitters moment -p 2 -f 1 access.log            the size of the self-join
  hitters moment -p 0.5 words.txt                between the distinct keys and the total
  hitters moment -p 1 -f 1 --weight 2 --deletes changes.txt    the net change, over all keys""",
)
@options.paths
@option(
    "-p",
    type=float,
    metavar="P",
    help="0, or from 0.5 to 2. Default: 2, or that of a saved sketch.",
)
@options.reading
@options.series
@options.deletes
@options.algorithm("moment", "the fastest for P")
@options.accuracy("The relative error to stay within. Default: 2% for -p 2, and 10% for stable.")
@options.delta
@options.seed
@options.save
@options.output()
def moment(paths: tuple[str, ...], **given: Any) -> int:
    """Estimate the sum over the keys of |count|^P. F0 is the distinct keys, and F1 the total.

    A PATH is a file, a folder, a glob or a saved sketch. Without one, read standard input.
    """
    return answer("moment", paths, **given)
