"""hitters distinct: how many different keys."""

from typing import Any

import click

from hitters.cli import options
from hitters.cli.command import command, option
from hitters.cli.running import answer
from hitters.query.questions.distinct import HASHES


@command(
    "distinct",
    "How many different keys there are.",
    """
  hitters distinct words.txt                     as sort -u | wc -l
  hitters distinct -f 1 access.log               how many addresses
  hitters distinct --error 0.1% ids.txt          closer, with more memory
  hitters distinct --exact --memory 1GB ids.txt  exact, whatever the data
  hitters distinct --algorithm hyperloglog ids.txt
  hitters distinct monday.hit tuesday.hit        over two saved sketches""",
)
@options.paths
@options.reading
@options.series
@options.deletes
@options.exact
@options.algorithm("distinct", "exaloglog, or turnstile with --deletes")
@options.accuracy("The relative error to stay within. Default: 1.4%.")
@options.delta
@option(
    "--hash",
    type=click.Choice(HASHES),
    metavar="NAME",
    help="Make a sketch that merges with those of redis or datasketches. "
    "datasketches-long reads the keys as integers, as in Spark's BIGINT.",
)
@options.seed
@options.save
@options.output()
def distinct(paths: tuple[str, ...], **given: Any) -> int:
    """Count the different keys: exactly up to 2,048 of them, and with bounds beyond that.

    A PATH is a file, a folder, a glob or a saved sketch. Without one, read standard input.
    """
    return answer("distinct", paths, **given)
