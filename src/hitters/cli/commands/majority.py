"""hitters majority: whether one key has more than half."""

from typing import Any

from hitters.cli import options
from hitters.cli.command import command
from hitters.cli.running import answer


@command(
    "majority",
    "Whether one key has more than half.",
    """
  hitters majority votes.txt
  hitters majority -f 1 --weight 10 access.log   does one address take most of the bytes?
  cat votes.txt | hitters majority               one pass, which may leave it unverified""",
)
@options.paths
@options.reading
@options.save
@options.output()
def majority(paths: tuple[str, ...], **given: Any) -> int:
    """Print the key that has more than half of the total, if any, with its count.

    It keeps one key and one counter, and reads files a second time to verify the key.

    A PATH is a file, a folder, a glob or a saved sketch. Without one, read standard input.
    """
    return answer("majority", paths, **given)
