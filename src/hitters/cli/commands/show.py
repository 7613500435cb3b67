"""hitters show: read a saved sketch."""

from hitters.cli import options
from hitters.cli.command import Command

COMMAND = Command(
    "show",
    "Print the answer that a saved sketch holds.",
    """Print what the command that saved the sketch printed, and what it counted.

    Several sketches are merged first.
    """,
    """
  hitters show monday.hit
  hitters show -n 100 -o csv monday.hit
  hitters show days/                             merged first""",
    [
        options.rows("How many keys to list. Default: as when it was saved."),
        *(options.inputs, options.least_share, options.strict_sum, options.output),
    ],
)
