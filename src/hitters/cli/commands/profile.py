"""hitters profile: what every column of a table holds."""

from typing import Any

from hitters.cli import options
from hitters.cli.command import command
from hitters.cli.running import answer


@command(
    "profile",
    "Empty, distinct and top values, and skew, for every column.",
    """
  hitters profile orders.csv                     every column
  hitters profile -f city,product -n 20 sales/   two columns, with 20 values each
  hitters profile --null NA -o json flights.csv  with bounds, and NA counted as empty""",
    field="The columns to profile, by name or from 1. Default: all.",
    null="Count a value that has this text as empty.",
    weight=None,  # it is there to be refused
    decimal=None,
)
@options.paths
@options.rows("How many values to list for each column. Default: 5.")
@options.reading
@options.memory
@options.seed
@options.output()
def profile(paths: tuple[str, ...], **given: Any) -> int:
    """Describe every column in one pass: its empty rows, distinct values, top values and skew.

    Skew is the count of the most frequent value over the mean count: 1 if all are equally frequent.

    A PATH is a file, a folder or a glob. Without one, read standard input.
    """
    return answer("profile", paths, **given)
