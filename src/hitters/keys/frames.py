"""pandas and Polars values as NumPy or Arrow, by each library's own conversion.

What NumPy's protocol gives is not always the values: integers beside a null become floats. Nor is
what Arrow's gives: a Polars column of objects becomes their addresses.
"""

from __future__ import annotations

import contextlib
import sys
from collections.abc import Iterator
from functools import reduce
from typing import Any

import numpy as np
import pyarrow as pa

from hitters.common.errors import KindError
from hitters.keys import kinds
from hitters.keys.dates import from_numpy

# The types that Arrow takes as they are. It would give a mixture one type, and times one zone.
_PLAIN_TYPES = (str, bytes, int, float, bool)


@contextlib.contextmanager
def arrow_errors() -> Iterator[None]:
    """What Arrow cannot convert cannot be keys."""
    try:
        yield
    except MemoryError:
        raise
    except (pa.ArrowException, OverflowError) as error:
        raise KindError(
            f"these values cannot be keys; cast them to text or numbers ({error})"
        ) from None


def from_pandas(values: Any) -> Any:
    """NaN is a key in a column of NumPy floats, and else a null."""
    pandas = sys.modules["pandas"]
    if isinstance(values, pandas.MultiIndex):
        return table_of([from_pandas(values.get_level_values(n)) for n in range(values.nlevels)])
    if isinstance(values, pandas.DataFrame):
        return table_of([from_pandas(column) for _, column in values.items()])
    if isinstance(values, pandas.api.extensions.ExtensionArray):
        values = pandas.Series(values, dtype=values.dtype, copy=False)
    if isinstance(values.dtype, pandas.SparseDtype):
        return _from_sparse(values.array)
    if not isinstance(values.dtype, np.dtype):
        if isinstance(values.dtype, pandas.CategoricalDtype):
            if _has_objects(values.array):
                return from_pandas(values.astype(object))
            if isinstance(kind := values.dtype.categories.dtype, pandas.DatetimeTZDtype):
                return from_pandas(values.astype(kind))  # older PyArrow would drop the zone
        with arrow_errors():
            return pa.array(values)
    if values.dtype.kind == "O":
        return np.where(np.asarray(values.isna()), np.array(None), values.to_numpy())
    return values.to_numpy()


def _has_objects(categorical: Any) -> bool:
    categories = categorical.categories
    return bool(categories.dtype == object and categories.inferred_type != "string")


def _from_sparse(array: Any) -> Any:
    stored, places = array.sp_values, array.sp_index.to_int_index().indices
    dense, missing = np.zeros(len(array), stored.dtype), np.asarray(array.isna())
    if not sys.modules["pandas"].isna(array.fill_value):
        dense[:] = array.fill_value
    elif stored.dtype.kind == "f":
        dense[:] = np.nan
    dense[places] = stored
    return dense if stored.dtype.kind == "f" else np.ma.array(dense, mask=missing)


def from_polars(values: Any) -> Any:
    polars = sys.modules["polars"]
    if isinstance(values, polars.DataFrame):
        return table_of([from_polars(column) for column in values.get_columns()])
    if values.dtype == polars.Struct:
        return from_polars(values.struct.unnest())
    if values.dtype.is_nested():
        raise KindError(f"a column of {values.dtype} cannot be keys; cast it to text or numbers")
    if str(values.dtype) in ("Int128", "UInt128"):  # Arrow has no such types
        narrow = values.cast(polars.Int64, strict=False)
        values = narrow if narrow.null_count() == values.null_count() else values
    if str(values.dtype) in ("Int128", "UInt128", "Object"):
        return np.fromiter(values.to_list(), object, len(values))
    return values


def table_of(columns: list[Any]) -> Any:
    """An Arrow table of NumPy arrays and of whatever Arrow can import."""
    with arrow_errors():
        return pa.table(list(map(_arrow_column, columns)), [str(n) for n in range(len(columns))])


def _arrow_column(values: Any) -> Any:
    if not isinstance(values, np.ndarray):
        return (
            values if isinstance(values, pa.Array | pa.ChunkedArray) else pa.chunked_array(values)
        )
    if values.dtype.kind not in "OUST":
        return from_numpy(values)
    objects = values.tolist()
    types = set(map(type, objects)) - {type(None)}
    if len(types) > 1 or not types.issubset(_PLAIN_TYPES):
        encoded = [kinds.encode(value) for value in objects]
        kind = reduce(kinds.unify, {kind for kind, _ in encoded}, kinds.UNSET)
        objects = [kinds.decode(kind, data) if found else None for found, data in encoded]
    return pa.array(objects)
