"""Sketches of Spark DataFrames. Rows reach them as Arrow batches, and they merge in a tree."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any

from hitters.common.errors import KindError, ParameterError
from hitters.common.extras import extra
from hitters.run.batches import count_batches, merge_batches
from hitters.run.blanks import Maker, blank_of
from hitters.sketches.base import Sketch
from hitters.sketches.heavy.topk import TopK
from hitters.storage.interchange import ENCODERS
from hitters.storage.sketch_file import loads

__all__ = ["merge", "merge_by", "sketch", "sketch_by"]

# Sketches of so many neighbouring partitions are merged first, and then all those of a group.
_FAN_IN = 128
_WHOLE = ("byte", "short", "integer", "long")
_TIMES = ("date", "timestamp", "timestamp_ntz")
_KEYS = (*_WHOLE, *_TIMES, "string", "binary", "boolean", "float", "double", "void")


def sketch(frame: Any, key: Any, *, sketch: Maker = TopK, weight: Any = None) -> Any:
    """The sketch of a DataFrame's column.

    Args:
        frame: the DataFrame.
        key: a name or a `Column`, or a list of them for keys that are tuples.
        sketch: an empty sketch, or a class or function that makes one.
        weight: a name or a `Column` of integers to add instead of 1.
    """
    blank = blank_of(sketch)
    result = _collected(_merged(_counted(frame, key, [], blank, weight), 0, Sketch.to_bytes))
    return blank if result is None else result


def sketch_by(
    frame: Any,
    key: Any,
    by: Any,
    *,
    sketch: Maker = TopK,
    weight: Any = None,
    format: str = "hitters",
) -> Any:
    """A DataFrame with a row for each group: the `by` columns, and the binary column `sketch`.

    `by` is a name or a `Column`, or a list of them; an empty list makes all rows one group.
    `format` is "hitters", "datasketches" or "redis". The other arguments are those of `sketch`.
    """
    by, blank, encode = _listed(by), blank_of(sketch), _encoder(format)
    if format != "hitters":
        encode(blank)  # refuse now what every executor would
    merged = _merged(_counted(frame, key, by, blank, weight), len(by), encode)
    return merged.toDF(*frame.select(*by).columns, "sketch")


def merge(frame: Any, column: Any = "sketch") -> Any:
    """The sum of the sketches in a binary column, in any format that `hitters.loads` reads.

    Nulls are passed over. If there is no sketch, the result is None.
    """
    return _collected(_merged(_stored(frame, column, []), 0, Sketch.to_bytes))


def merge_by(frame: Any, by: Any, column: Any = "sketch", *, format: str = "hitters") -> Any:
    """As `merge` for each group, in a DataFrame like that of `sketch_by`."""
    by = _listed(by)
    merged = _merged(_stored(frame, column, by), len(by), _encoder(format))
    return merged.toDF(*frame.select(*by).columns, "sketch")


def _listed(columns: Any) -> list[Any]:
    return list(columns) if isinstance(columns, list | tuple) else [columns]


def _encoder(name: str) -> Callable[[Sketch], bytes]:
    if name not in ENCODERS:
        raise ParameterError(f"format must be one of {', '.join(ENCODERS)}, not {name!r}")
    return ENCODERS[name]


def _selected(frame: Any, by: list[Any], values: list[Any], types: list[tuple[str, ...]]) -> Any:
    """The columns under names that cannot clash. Each value must have one of its `types`."""
    if not hasattr(frame, "mapInArrow"):
        raise ParameterError(f"expected a Spark DataFrame, not {type(frame).__name__}")
    chosen = frame.select(*by, *values)
    allowed = [(*_KEYS, "decimal")] * len(by) + types
    if len(chosen.columns) != len(allowed):
        raise ParameterError("each name must stand for one column")
    for field, names in zip(chosen.schema.fields, allowed, strict=True):
        if field.dataType.typeName() not in names:
            wanted = "string" if "string" in names else names[-1]
            found = field.dataType.simpleString()
            raise KindError(f"the column {field.name} is of {found}; cast it to {wanted}")
    return chosen.toDF(*_group_names(len(by)), *(f"v{number}" for number in range(len(values))))


def _group_names(groups: int) -> list[str]:
    return [f"g{number}" for number in range(groups)]


def _counted(frame: Any, key: Any, by: list[Any], blank: Sketch, weight: Any) -> Any:
    keys, weights = _listed(key), [] if weight is None else [weight]
    if not keys:
        raise ParameterError("name at least one column as the key")
    rows = _selected(frame, by, keys + weights, [_KEYS] * len(keys) + [_WHOLE] * len(weights))
    members = len(keys) if isinstance(key, list | tuple) else None
    count = partial(_count_partition, blank=blank, groups=len(by), keys=members)
    return rows.mapInArrow(count, _schema(rows, len(by)))


def _count_partition(batches: Iterable[Any], **how: Any) -> Iterator[Any]:
    part = extra("pyspark", "spark").TaskContext.get().partitionId()
    return count_batches(batches, part, **how)


def _stored(frame: Any, column: Any, by: list[Any]) -> Any:
    functions = extra("pyspark.sql.functions", "spark")
    rows = _selected(frame, by, [column], [("binary",)]).where("v0 is not null")
    part, image = functions.spark_partition_id().alias("part"), rows["v0"].alias("sketch")
    return rows.select(*_group_names(len(by)), part, image)


def _schema(rows: Any, groups: int) -> Any:
    types = extra("pyspark.sql.types", "spark")
    fields = [types.StructField(field.name, field.dataType) for field in rows.schema[:groups]]
    return types.StructType(fields).add("part", "integer").add("sketch", "binary")


def _merged(rows: Any, groups: int, encode: Callable[[Sketch], bytes]) -> Any:
    """From rows of groups, a partition's number and a sketch, to one sketch for each group."""
    names, schema = _group_names(groups), _schema(rows, groups)
    for coarser, write in ((f"int(part div {_FAN_IN})", Sketch.to_bytes), ("0", encode)):
        # In the order of the partitions, so that every run gives the same sketch.
        rows = (
            rows.selectExpr(*names, f"{coarser} as part", "sketch", "part as place")
            .repartition(*names, "part")
            .sortWithinPartitions(*names, "place")
            .drop("place")
            .mapInArrow(partial(merge_batches, groups=groups, encode=write), schema)
        )
    return rows.drop("part")


def _collected(merged: Any) -> Any:
    rows = merged.collect()
    return loads(rows[0]["sketch"]) if rows else None
