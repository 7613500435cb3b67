"""Counting different keys as Redis or DataSketches does: `distinct --hash`."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from hitters.cli.number_report import NumberReport
from hitters.cli.syntax import Option
from hitters.common.errors import ParameterError
from hitters.common.parameters import check_fits
from hitters.sketches.base import Sketch
from hitters.sketches.estimate import Estimate
from hitters.storage.signatures import is_redis

hashing = Option(
    "--hash",
    name="hashing",
    choices=["redis", "datasketches", "datasketches-long"],
    metavar="NAME",
    help="Make a sketch that merges with those of redis or datasketches. "
    "datasketches-long reads the keys as integers, as in Spark's BIGINT.",
)


def compatible_blank(
    hashing: str | None,
    save: str | None,
    error: str | None,
    memory: int | None,
    unfit: dict[str, Any],
) -> Sketch | None:
    """The sketch that `--hash` asks for, or that saving to Redis does.

    None of the `unfit` options may then be set.
    """
    if hashing is None and not is_redis(save):
        return None
    from hitters.sketches.distinct.compatible import DataSketchesHLL, RedisHyperLogLog

    if hashing in (None, "redis"):
        unfit = {**unfit, "error": error}
    elif is_redis(save):
        raise ParameterError(f"Redis cannot hold a sketch with --hash {hashing}")
    for name, value in unfit.items():
        if value:
            raise ParameterError(f"--{name} does not go with --hash {hashing or 'redis'}")
    if hashing in (None, "redis"):
        blank = RedisHyperLogLog()
        check_fits(blank.nbytes, memory)
        return blank
    return DataSketchesHLL(error=error, memory=memory, integers=hashing == "datasketches-long")


class ImportedReport(NumberReport):
    """For a sketch from another program, which does not say how many keys it was given."""

    def __init__(self, sketch: Sketch, count: Estimate) -> None:
        super().__init__(sketch, "distinct", count)
        self.total = None  # type: ignore[assignment]

    def table(self, width: int) -> Iterable[Any]:
        yield next(iter(super().table(width)))
