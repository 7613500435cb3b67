"""hitters convert: translate saved sketches to and from Redis and DataSketches."""

from __future__ import annotations

import io
import sys
import threading
import warnings
from functools import reduce

from hitters.cli import options
from hitters.cli.escaping import tell
from hitters.cli.running import check_destination
from hitters.cli.syntax import Command, Option
from hitters.common.errors import ParameterError, with_source_name
from hitters.common.files import with_file_name, write_atomically
from hitters.run.saved import merge_saved
from hitters.sketches.base import Sketch
from hitters.sketches.distinct.compatible import RedisHyperLogLog
from hitters.sources.source import Source
from hitters.sources.streams import RawStream
from hitters.storage import interchange
from hitters.storage.datasketches.frequent_items import ITEMS
from hitters.storage.redis.keys import merge_into_redis
from hitters.storage.signatures import is_redis


@Command(
    "convert",
    "Translate a sketch to or from Redis and DataSketches.",
    examples="""
  hitters convert users.hit -O redis://localhost/0/users    merge it into a key
  hitters convert redis://localhost/0/users -O users.hit
  hitters convert top.hit --to datasketches -O top.sk       as frequent items
  hitters convert spark.sk -O users.hit""",
)
@options.paths
@Option(
    "-O",
    "--out",
    metavar="FILE",
    required=True,
    is_path=True,
    help="Where the result goes: a file, - for standard output, or redis://host:port/db/key.",
)
@Option(
    "--to",
    choices=list(interchange.ENCODERS),
    help="Default: hitters for a name that ends in .hit, else the program that the sketch is for.",
)
@Option(
    "--items",
    choices=ITEMS,
    help="What a frequent-items image holds. Default: told from its bytes.",
)
def command(paths: tuple[str, ...], out: str, to: str | None, items: str | None) -> None:
    """Write a saved sketch in another format. Several are merged first.

    A PATH is a sketch of hitters, a Redis HyperLogLog in a file or at redis://host:port/db/key,
    or an HLL or frequent-items image of DataSketches.
    """
    if is_redis(out) and to not in (None, "redis"):
        raise ParameterError(f"Redis cannot hold --to {to}")
    if out == "-" and (sys.stdout is None or sys.stdout.isatty()):
        raise ParameterError("a sketch is not text; send standard output to a file or a pipe")
    job = options.job_of(paths)
    check_destination(None if out == "-" else out, job, "convert")
    if items is None:
        sketch = merge_saved(job.sources)
    else:
        sketch = reduce(interchange.summed, (_read_items(each, items) for each in job.sources))
    if is_redis(out):
        merge_into_redis(sketch, out)
        return
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        image = interchange.ENCODERS[to or _usual_format(sketch, out)](sketch)
    if out == "-":
        with with_file_name("standard output"):
            sys.stdout.buffer.write(image)
            sys.stdout.flush()
    else:
        write_atomically(out, image)
    for warning in caught:
        tell(str(warning.message))
    if sketch._partial:
        tell("the sketch is partial: not all of its input was read")


def _usual_format(sketch: Sketch, out: str) -> str:
    if out.lower().endswith(".hit"):
        return "hitters"
    return "redis" if isinstance(sketch, RedisHyperLogLog) else "datasketches"


def _read_items(source: Source, items: str) -> Sketch:
    with (
        io.BufferedReader(RawStream(source, threading.Event())) as stream,
        with_source_name(source.name),
    ):
        image = interchange.rest_of_foreign(stream.read(8), stream)
        sketch: Sketch = interchange.from_datasketches(image, items=items)
    return sketch
