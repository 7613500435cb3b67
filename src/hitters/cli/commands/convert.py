"""hitters convert: translate saved sketches to and from Redis and DataSketches."""

from typing import Any

import click

from hitters.cli import options
from hitters.cli.command import command, option
from hitters.cli.running import answer
from hitters.storage.datasketches.frequent_items import ITEMS
from hitters.storage.interchange import ENCODERS


@command(
    "convert",
    "Translate a sketch to or from Redis and DataSketches.",
    """
  hitters convert users.hit -O redis://localhost/0/users    merge it into a key
  hitters convert redis://localhost/0/users -O users.hit
  hitters convert top.hit --to datasketches -O top.sk       as frequent items
  hitters convert spark.sk -O users.hit""",
)
@options.paths
@options.file(
    "-O",
    "--out",
    required=True,
    help="Where the result goes: a file, - for standard output, or redis://host:port/db/key.",
)
@option(
    "--to",
    type=click.Choice(list(ENCODERS)),
    help="Default: hitters for a name that ends in .hit, else the program that the sketch is for.",
)
@option(
    "--items",
    type=click.Choice(ITEMS),
    help="What a frequent-items image holds. Default: told from its bytes.",
)
def convert(paths: tuple[str, ...], **given: Any) -> int:
    """Write a saved sketch in another format. Several are merged first.

    A PATH is a sketch of hitters, a Redis HyperLogLog in a file or at redis://host:port/db/key,
    or an HLL or frequent-items image of DataSketches.
    """
    return answer("convert", paths, **given)
