"""hitters merge: combine saved sketches."""

from hitters.cli import options
from hitters.cli.command import Command, Option

COMMAND = Command(
    "merge",
    "Combine saved sketches into one.",
    """Combine saved sketches into one for all their streams. The bounds still hold.

    A PATH is a saved sketch, a folder of them or a glob.
    """,
    """
  hitters merge -O week.hit mon.hit tue.hit wed.hit
  hitters merge -O june.hit 'days/06-*.hit'
  hitters merge -O all.hit all.hit today.hit     add to a running total""",
    [
        options.inputs,
        Option("-O --out FILE", "The result. It is replaced whole or not at all.", required=True),
        options.strict_sum,
    ],
)
