"""NumPy, Arrow, pandas and Polars arrays as batches, with no Python work per item."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from typing import Any

import numpy as np

from hitters.common.errors import KindError
from hitters.common.limits import total_too_large
from hitters.keys.numeric import SLICE_ROWS, number_batch
from hitters.keys.sequences import Piece, sequence_pieces
from hitters.keys.weights import IteratorWeights, fractional_weight


def array_pieces(keys: Any) -> Iterator[Piece]:
    keys = _unwrapped(keys)
    if isinstance(keys, np.ndarray):
        if keys.ndim != 1:
            raise KindError(f"expected an array of one dimension, found {keys.ndim}; use ravel()")
        for start in range(0, len(keys), SLICE_ROWS):
            yield from _numpy_pieces(keys[start : start + SLICE_ROWS])
    else:
        from hitters.keys.arrow import arrow_pieces

        yield from arrow_pieces(keys)


def _unwrapped(values: Any) -> Any:
    """A NumPy array, or something that Arrow can import."""
    pandas, polars = sys.modules.get("pandas"), sys.modules.get("polars")
    if pandas is not None and isinstance(
        values,
        pandas.DataFrame | pandas.Series | pandas.Index | pandas.api.extensions.ExtensionArray,
    ):
        from hitters.keys.frames import from_pandas

        return from_pandas(values)
    if polars is not None and isinstance(values, polars.DataFrame | polars.Series):
        from hitters.keys.frames import from_polars

        return from_polars(values)
    if hasattr(values, "__arrow_c_stream__") or hasattr(values, "__arrow_c_array__"):
        return values
    return np.asanyarray(values)


def _numpy_pieces(keys: Any) -> Iterator[Piece]:
    masked = hasattr(keys, "mask")
    if keys.dtype.kind in "biuf" and not masked:
        batch, kind = number_batch(keys)
        yield Piece(batch, kind, 0)
    elif keys.dtype.kind in "biufM":
        from hitters.keys.arrow import arrow_pieces
        from hitters.keys.frames import table_of

        yield from arrow_pieces(table_of([keys])[0])
    elif any(keys.dtype[name].kind in "Mm" for name in keys.dtype.names or ()):
        from hitters.keys.arrow import arrow_pieces
        from hitters.keys.frames import table_of

        # tolist would turn nanoseconds into integers.
        yield from arrow_pieces(table_of([keys[name] for name in keys.dtype.names]))
    elif keys.dtype.kind in "OUSTV":
        # Arrow would cut fixed-width strings at a zero byte. tolist is a loop in C.
        yield from _object_pieces(keys.tolist())
    else:
        raise KindError(f"an array of {keys.dtype} cannot be keys; convert it to text or numbers")


def _object_pieces(keys: list[Any]) -> Iterator[Piece]:
    """Among keys that are not floats, NaN is a null: pandas leaves it in the arrays it gives."""
    done = 0
    try:
        for piece in sequence_pieces(keys):
            done += piece.batch.count
            yield piece
    except KindError:
        rest = [None if isinstance(key, float) and key != key else key for key in keys[done:]]
        yield from sequence_pieces(rest)


class ArrayWeights:
    """An array of weights, read a slice at a time."""

    def __init__(self, weights: Any) -> None:
        weights = _unwrapped(weights)
        self._missing = None
        if not isinstance(weights, np.ndarray):
            from hitters.keys.arrow import numbers_and_nulls

            weights, self._missing = numbers_and_nulls(weights)
        elif hasattr(weights, "mask"):
            self._missing, weights = np.ma.getmaskarray(weights), np.ma.filled(weights, 0)
        if weights.ndim != 1 or weights.dtype.kind not in "biufO":
            raise KindError(f"weights must be one integer for each key, not {weights.dtype}")
        self._weights, self._start = weights, 0

    def take(self, count: int) -> tuple[Any, Any]:
        """The next weights as 64-bit integers, and a mask of the nulls if there are any."""
        rows = slice(self._start, self._start + count)
        self._start += count
        some = self._weights[rows]
        missing = None if self._missing is None else self._missing[rows]
        if some.dtype.kind == "O":
            values, nulls = IteratorWeights(iter(some.tolist())).take(count)
            some = np.array(values, np.int64)
            missing = (
                missing
                if nulls is None
                else np.logical_or(nulls, False if missing is None else missing)
            )
        if some.dtype.kind == "f" and (broken := some != np.floor(some)).any():
            raise fractional_weight(some[broken][0])
        if some.dtype.kind in "uf" and len(some) and np.abs(some).max().item() >= 2**63:
            raise total_too_large()
        return np.ascontiguousarray(some, np.int64), missing
