"""pandas, Polars and Arrow tables, read a slice at a time as a Parquet file would be."""

from __future__ import annotations

import contextlib
import sys
from collections.abc import Iterator
from typing import Any

import pyarrow as pa

from hitters.common.errors import ParameterError
from hitters.formats.typed.arrow_columns import ArrowColumns, leaves_of
from hitters.formats.typed.feeder import Feeder, plan_typed, refuse_text_options
from hitters.formats.typed.schema import TypedSchema
from hitters.native._sink import Sink
from hitters.records._ledger import Ledger
from hitters.records.selection import Selection

SLICE_ROWS = 2**17


def batches_of(table: Any) -> Iterator[Any]:
    """At least one, so that a table with no rows still has columns. A lone column is a table."""
    pandas = sys.modules.get("pandas")
    if pandas and isinstance(table, pandas.Series | pandas.DataFrame):
        frame = table if table.ndim == 2 else table.to_frame()
        for start in range(0, max(len(frame), 1), SLICE_ROWS):
            columns = [_from_pandas(c) for _, c in frame.iloc[start : start + SLICE_ROWS].items()]
            yield pa.record_batch(columns, names=list(map(str, frame.columns)))
        return
    for batch in _arrow_batches(_from_polars(table)):
        for start in range(0, max(len(batch), 1), SLICE_ROWS):
            yield batch.slice(start, SLICE_ROWS)


def _arrow_batches(table: Any) -> Iterator[Any]:
    if hasattr(table, "schema") or hasattr(table, "columns"):
        reader = pa.RecordBatchReader.from_stream(table)
        yield next(reader, None) or pa.RecordBatch.from_pylist([], reader.schema)
        yield from reader
        return
    column = pa.chunked_array(table if hasattr(table, "__arrow_c_stream__") else [pa.array(table)])
    for chunk in column.chunks or [pa.nulls(0, column.type)]:
        yield pa.record_batch([chunk], names=[getattr(table, "name", "") or "0"])


def _from_polars(table: Any) -> Any:
    """Objects and integers of 128 bits, which Arrow has no type for, are taken as their text."""
    polars = sys.modules.get("polars")
    if polars and isinstance(table, polars.DataFrame):
        return polars.DataFrame([_from_polars(column) for column in table.get_columns()])
    if not (polars and isinstance(table, polars.Series)):
        return table
    if table.dtype == polars.Object:
        texts = [None if value is None else str(value) for value in table.to_list()]
        return polars.Series(table.name, texts, polars.String)
    return table.cast(polars.String) if str(table.dtype) in ("Int128", "UInt128") else table


def _from_pandas(column: Any) -> Any:
    """What Arrow has no type for, such as a mixture of numbers and text, is taken as its text."""
    with contextlib.suppress(pa.ArrowException, OverflowError, TypeError, ValueError):
        array = pa.array(column, from_pandas=True)
        array = array.combine_chunks() if isinstance(array, pa.ChunkedArray) else array
        if "extension<pandas." not in str(array.type):  # periods and intervals
            return array
    pairs = zip(column, column.isna(), strict=True)
    texts = [
        None if null else str(value).encode("utf-8", "surrogateescape") for value, null in pairs
    ]
    return pa.array(texts, pa.large_binary())


def feed_batch(batch: Any, sink: Sink, ledger: Ledger, selection: Selection) -> None:
    if selection.format != "auto":
        raise ParameterError("a format is for files, and does not apply to a table")
    refuse_text_options(selection, "a table")
    leaves = leaves_of(batch.schema)
    schema = TypedSchema(leaves)
    typed = plan_typed(selection, schema, list(range(len(leaves))))
    columns = ArrowColumns(batch).at(typed.everything, schema, dict(enumerate(leaves)))
    Feeder(sink, ledger, typed).feed(len(batch), columns)
