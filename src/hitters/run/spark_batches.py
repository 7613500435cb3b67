"""What Spark's executors run: from Arrow batches to sketches in a binary column, and merging those.

The columns have been renamed: the groups' come first, as g0, g1 and so on.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hitters.keys.inputs import pieces_of
from hitters.run.work import Sketching
from hitters.sketches.base import Sketch
from hitters.storage.interchange import summed
from hitters.storage.sketch_file import loads

# Rows are gathered before they are split into groups, so that each group gets many at a time.
_GATHERED_BYTES = 2**25
# A partition's groups are sent on when they take this much, and are merged later in any case.
MOST_HELD_BYTES = 2**27
_BATCH_BYTES = 2**24
_SKETCH_BYTES = 1024  # the Python objects around a sketch's state

Row = tuple[Any, int, bytes]  # the group as a table of one row, the part and the sketch


def count_batches(
    batches: Iterable[Any], part: int, work: Sketching, groups: int, keys: int | None
) -> Iterator[Any]:
    """After the groups come the `keys` columns of a tuple, or the key's one; then any weight."""
    held: dict[Any, tuple[Any, Sketch]] = {}
    for table in _gathered(batches, _GATHERED_BYTES if groups else 0):
        end = groups + (keys or 1)
        for label, group, rows in _split(table, groups):
            if label not in held:
                held[label] = group, work.new()
            values = rows.column(groups) if keys is None else rows.select(range(groups, end))
            weights = rows.column(end) if end < rows.num_columns else None
            for piece in pieces_of(values, weights):  # a failure ends the task: nothing to undo
                held[label][1]._take([piece])
        if groups and sum(s.nbytes + _SKETCH_BYTES for _, s in held.values()) > MOST_HELD_BYTES:
            yield from _batches((group, part, s.to_bytes()) for group, s in held.values())
            held.clear()
    yield from _batches((group, part, s.to_bytes()) for group, s in held.values())


def merge_batches(
    batches: Iterable[Any], groups: int, encode: Callable[[Sketch], bytes]
) -> Iterator[Any]:
    """Merge each run of rows that agree in their groups and their part."""
    return _batches((group, part, encode(s)) for group, part, s in _merged_runs(batches, groups))


def _merged_runs(batches: Iterable[Any], groups: int) -> Iterator[tuple[Any, int, Sketch]]:
    run: Any = None
    current: Any = None
    for batch in batches:
        table = pa.table(batch)
        labels = _labels(table.select(range(groups)), table.num_rows)
        parts = table["part"].to_pylist()
        for row, (label, part, image) in enumerate(
            zip(labels, parts, table["sketch"], strict=True)
        ):
            sketch = loads(image.as_py())
            if run == (label, part):
                current[2] = summed(current[2], sketch)
                continue
            if current:
                yield tuple(current)
            run, current = (label, part), [table.select(range(groups)).take([row]), part, sketch]
    if current:
        yield tuple(current)


def _gathered(batches: Iterable[Any], size: int) -> Iterator[Any]:
    some, held = [], 0
    for batch in batches:
        some.append(batch)
        held += batch.nbytes if size else 0
        if held >= size:
            yield pa.Table.from_batches(some)
            some, held = [], 0
    if some:
        yield pa.Table.from_batches(some)


def _split(table: Any, groups: int) -> Iterator[tuple[Any, Any, Any]]:
    """Each group's label, its values as a table of one row, and its rows."""
    if not groups:
        yield (), table.select([]), table
        return
    names = table.column_names[:groups]
    numbered = table.select(names).append_column("row", pa.array(np.arange(table.num_rows)))
    found = numbered.group_by(names, use_threads=False).aggregate([("row", "list")])
    ordered, start = table.take(pc.list_flatten(found["row_list"])), 0
    values, sizes = found.select(names), pc.list_value_length(found["row_list"]).to_pylist()
    for number, (label, size) in enumerate(zip(_labels(values, len(sizes)), sizes, strict=True)):
        yield label, values.slice(number, 1), ordered.slice(start, size)
        start += size


def _labels(table: Any, rows: int) -> list[Any]:
    """Values that are equal where Spark takes groups to be: NaN is one group."""
    # Python need not know a timestamp's zone, and would take a repeated hour's two times as equal.
    plain = (c.cast(pa.int64()) if pa.types.is_timestamp(c.type) else c for c in table.columns)
    columns = [["NaN" if value != value else value for value in c.to_pylist()] for c in plain]
    return list(zip(*columns, strict=True)) if columns else [()] * rows


def _batches(rows: Iterable[Row]) -> Iterator[Any]:
    some: list[Row] = []
    size = 0
    for row in rows:
        some.append(row)
        size += len(row[2]) + _SKETCH_BYTES
        if size >= _BATCH_BYTES:
            yield _batch(some)
            some, size = [], 0
    if some:
        yield _batch(some)


def _batch(rows: list[Row]) -> Any:
    values, parts, images = zip(*rows, strict=True)
    groups = pa.concat_tables(values)
    columns = [column.combine_chunks() for column in groups.columns]
    return pa.record_batch(
        [*columns, pa.array(parts, pa.int32()), pa.array(images, pa.binary())],
        names=[*groups.column_names, "part", "sketch"],
    )
