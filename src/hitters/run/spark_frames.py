"""Counting a Spark DataFrame. Rows reach the sketches as Arrow batches; they merge in a tree."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any, NamedTuple

from hitters.common.errors import KindError, ParameterError
from hitters.common.extras import extra
from hitters.run.spark_batches import count_batches, merge_batches
from hitters.run.work import Sketching
from hitters.sketches.base import Sketch
from hitters.storage.interchange import ENCODERS
from hitters.storage.sketch_file import loads

# Sketches of so many neighbouring partitions are merged first, and then all those of a group.
_FAN_IN = 128
_BINARY = "UTF8_BINARY"  # the default collation
_WHOLE = ("byte", "short", "integer", "long")
_TIMES = ("date", "timestamp", "timestamp_ntz")
_KEYS = (*_WHOLE, *_TIMES, "string", "binary", "boolean", "float", "double", "void")


class SparkFrame(NamedTuple):
    """A DataFrame, and what names its keys and weights.

    Without `by`, the result is one sketch. With it, it is a DataFrame with a row for each group,
    whose sketch is in this `format`.
    """

    frame: Any
    key: Any
    weight: Any = None
    by: list[Any] | None = None
    format: str = "hitters"

    def fill(self, work: Sketching) -> Any:
        _encoder(self.format)(work.blank)  # refuse now what every executor would
        result = self._sum(_counted(self.frame, self.key, self.by or [], work, self.weight))
        return work.new() if result is None else result

    def merge(self) -> Any:
        """The keys are saved sketches. If there is none, and no `by`, the result is None."""
        return self._sum(_stored(self.frame, self.key, self.by or []))

    def _sum(self, rows: Any) -> Any:
        merged = _merged(rows, len(self.by or []), _encoder(self.format))
        if self.by is not None:
            return merged.toDF(*self.frame.select(*self.by).columns, "sketch")
        return next((loads(row["sketch"]) for row in merged.collect()), None)


def listed(columns: Any) -> list[Any]:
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
    rows = chosen.toDF(*_group_names(len(by)), *(f"v{number}" for number in range(len(values))))
    for field in rows.schema[: len(by)]:
        if _collation(field) != _BINARY:
            rows = _one_spelling(rows, field)
    keys = map(_key_expression, rows.schema[len(by) :], chosen.columns[len(by) :])
    return rows.selectExpr(*_group_names(len(by)), *keys)


def _collation(field: Any) -> str:
    return str(getattr(field.dataType, "collation", _BINARY)).upper()


def _one_spelling(rows: Any, field: Any) -> Any:
    """Give all the values that a collation takes as equal the least of their spellings."""
    functions, name = extra("pyspark.sql.functions", "spark"), field.name
    least = f"collate(min(collate({name}, '{_BINARY}')), '{_collation(field)}')"
    spellings = rows.groupBy(name).agg(functions.expr(least).alias("spelling")).select("spelling")
    joined = rows.join(functions.broadcast(spellings), functions.expr(f"{name} = spelling"), "left")
    return joined.withColumn(name, functions.coalesce("spelling", name)).drop("spelling")


def _key_expression(field: Any, title: str) -> str:
    """The SQL for a column of keys: what only Spark knows how to compare or write, it does."""
    name, collation = field.name, _collation(field).split("_")
    if field.dataType.typeName() == "timestamp":  # Arrow does not know all of Java's zones
        micros = f"pmod(unix_micros({name}), 1000000)"
        return (
            f"replace(date_format({name}, 'yyyy-MM-dd HH:mm:ss'), ' ', 'T')"
            f" || if({micros} = 0, '', '.' || lpad(string({micros}), 6, '0'))"
            f" || replace(date_format({name}, 'XXX'), 'Z', '+00:00') as {name}"
        )
    if {"CI", "AI"} & set(collation):
        raise KindError(
            f"under the collation {_collation(field)}, equal values of {title} have no one "
            f"spelling to count; collate it as UTF8_LCASE or {_BINARY}"
        )
    value = f"lower({name})" if "LCASE" in collation else name
    return (
        f"rtrim(collate({value}, '{_BINARY}')) as {name}"
        if "RTRIM" in collation
        else f"{value} as {name}"
    )


def _group_names(groups: int) -> list[str]:
    return [f"g{number}" for number in range(groups)]


def _counted(frame: Any, key: Any, by: list[Any], work: Sketching, weight: Any) -> Any:
    keys, weights = listed(key), [] if weight is None else [weight]
    if not keys:
        raise ParameterError("name at least one column as the key")
    rows = _selected(frame, by, keys + weights, [_KEYS] * len(keys) + [_WHOLE] * len(weights))
    members = len(keys) if isinstance(key, list | tuple) else None
    count = partial(_count_partition, work=work, groups=len(by), keys=members)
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
