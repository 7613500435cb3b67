"""hitters join: how big a join would be."""

from typing import Any

import click

from hitters.cli import options
from hitters.cli.command import command, option
from hitters.cli.running import answer


@command(
    "join",
    "The size of an equi-join, and the keys that both sides share.",
    """
  hitters join -f user_id orders.csv visits.parquet
  hitters join -f customer --right-field id orders.csv customers.csv
  hitters join -f 1 monday/ tuesday/             the addresses that came back
  hitters join monday.hit tuesday.hit            saved by `moment`, `count` or `distinct`""",
)
@click.argument("left", type=options.PATH, metavar="A")
@click.argument("right", type=options.PATH, metavar="B")
@options.reading
@option("--right-field", metavar="FIELD[,...]", help="B's key, if it is not the same as A's.")
@options.accuracy("As a share of the keys in either side, and of the root of both F2. Default: 2%.")
@options.delta
@options.seed
@options.output()
def join(left: str, right: str, **given: Any) -> int:
    """Estimate the rows of A joined with B on equal keys, the keys they share, and the Jaccard
    similarity of their keys. All are exact while neither side has more than 24,576 keys.

    A and B are each a file, a folder, a glob, a saved sketch, or - for standard input.
    """
    return answer("join", [left], right=(right,), **given)
