"""hitters merge: combine saved sketches."""

from __future__ import annotations

from hitters.cli import options
from hitters.cli.running import check_destination
from hitters.cli.syntax import Command, Option
from hitters.run.saved import merge_saved
from hitters.storage.redis.keys import merge_into_redis
from hitters.storage.signatures import is_redis


@Command(
    "merge",
    "Combine saved sketches into one.",
    examples="""
  hitters merge -O week.hit mon.hit tue.hit wed.hit
  hitters merge -O june.hit 'days/06-*.hit'
  hitters merge -O all.hit all.hit today.hit     add to a running total""",
)
@options.paths
@Option(
    "-O",
    "--out",
    metavar="FILE",
    required=True,
    is_path=True,
    help="Where the result goes. It is replaced whole or not at all.",
)
def command(paths: tuple[str, ...], out: str) -> None:
    """Combine saved sketches into one for all their streams. The bounds still hold.

    A PATH is a saved sketch, a folder of them or a glob.
    """
    job = options.job_of(paths)
    check_destination(out, job, "merge")
    merged = merge_saved(job.sources)
    if is_redis(out):
        merge_into_redis(merged, out)
    else:
        merged.save(out)
