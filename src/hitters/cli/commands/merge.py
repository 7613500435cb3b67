"""hitters merge: combine saved sketches."""

from __future__ import annotations

import click

from hitters.cli import options
from hitters.cli.command import Command
from hitters.cli.running import check_destination
from hitters.core.foreign import is_redis
from hitters.engine.saved import merge_saved
from hitters.storage.redis_keys import merge_into_redis


@click.command(
    "merge",
    cls=Command,
    short_help="Combine saved sketches into one.",
    epilog="""\b
Examples:
  hitters merge -O week.hit mon.hit tue.hit wed.hit
  hitters merge -O june.hit 'days/06-*.hit'
  hitters merge -O all.hit all.hit today.hit     add to a running total""",
)
@options.paths
@click.option(
    "-O",
    "--out",
    metavar="FILE",
    required=True,
    type=click.Path(readable=False),
    help="Where the result goes. It is replaced whole or not at all.",
)
def command(paths: tuple[str, ...], out: str) -> None:
    """Combine saved sketches into one for all their streams. The bounds still hold.

    A PATH is a saved sketch, a folder of them or a glob.
    """
    job = options.job_of(paths)
    check_destination(out, job)
    merged = merge_saved(job.sources)
    if is_redis(out):
        merge_into_redis(merged, out)
    else:
        merged.save(out)
