"""hitters join: how big a join would be."""

from hitters.cli import options
from hitters.cli.command import Command, Option

COMMAND = Command(
    "join",
    "The size of an equi-join, and the keys that both sides share.",
    """Estimate the rows of A joined with B on equal keys, the keys they share, and the Jaccard
    similarity of their keys. All are exact while neither side has more than 24,576 keys.

    A and B are each a file, a folder, a glob, a saved sketch, or - for standard input.
    """,
    """
  hitters join -f user_id orders.csv visits.parquet
  hitters join -f customer --right-field id orders.csv customers.csv
  hitters join -f 1 monday/ tuesday/             the addresses that came back
  hitters join monday.hit tuesday.hit            saved by `moment`, `count` or `distinct`""",
    [
        *(options.side("inputs", "A"), options.side("right", "B"), *options.reading),
        Option("--right-field FIELD[,...]", "B's key, if it is not the same as A's."),
        options.error("Of the keys in either side, and of the root of both F2. Default: 2%."),
        *(options.memory, options.delta, options.seed, options.output),
    ],
)
