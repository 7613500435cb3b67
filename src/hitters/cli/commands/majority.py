"""hitters majority: whether one key has more than half."""

from hitters.cli import options
from hitters.cli.command import Command

COMMAND = Command(
    "majority",
    "Whether one key has more than half.",
    """Print the key that has more than half of the total, if any, with its count.

    It keeps one key and one counter, and reads files a second time to verify the key."""
    + options.ANY_PATH,
    """
  hitters majority votes.txt
  hitters majority -f 1 --weight 10 access.log   does one address take most of the bytes?
  cat votes.txt | hitters majority               one pass, which may leave it unverified""",
    [options.inputs, *options.reading, options.save, options.output],
)
