"""hitters diff: the keys that changed most between two inputs."""

from typing import Any

import click

from hitters.cli import options
from hitters.cli.command import command
from hitters.cli.running import answer


@command(
    "diff",
    "The keys that changed most between two inputs.",
    """
  hitters diff -f path monday.log tuesday.log
  hitters diff --words --lower draft1.txt draft2.txt
  hitters diff monday.hit tuesday.hit            saved by top --save
  hitters diff -f ip usual.hit access.log        a saved sketch against a file""",
)
@click.argument("before", type=options.PATH, metavar="A")
@click.argument("after", type=options.PATH, metavar="B")
@options.rows("How many keys. Default: 10.")
@options.reading
@options.flag("--exact", help="Count exactly, with all keys in memory.")
@options.accuracy("The widest bounds to allow on each side, as a share of its total.")
@options.output()
def diff(before: str, after: str, **given: Any) -> int:
    """List the keys by how much they have surely changed, up or down. Counts are B minus A.

    Each of A and B is a file, a folder, a glob, a saved sketch, or - for standard input.
    """
    return answer("diff", [before], after=(after,), **given)
