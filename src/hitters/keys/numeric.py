"""NumPy arrays of numbers as batches."""

from __future__ import annotations

from typing import Any

import numpy as np

from hitters.keys import kinds
from hitters.native._batch import Batch

# Arrays that need a conversion get it a slice at a time, so that the copy stays small.
SLICE_ROWS = 65536


def number_batch(values: Any) -> tuple[Batch, str]:
    """Numbers of any width as the bytes that `kinds.encode` gives them."""
    if values.dtype.kind == "f":
        with np.errstate(invalid="ignore", over="ignore"):
            floats = values.astype("<f8") + 0.0
        floats[np.isnan(floats)] = np.nan
        return Batch(floats), kinds.FLOAT
    if values.dtype.kind == "u" and values.dtype.itemsize == 8 and int(values.max()) >> 63:
        return _wide_unsigned(values), kinds.INTEGER
    kind = kinds.BOOLEAN if values.dtype.kind == "b" else kinds.INTEGER
    return Batch(np.ascontiguousarray(values, "<i8")), kind


def _wide_unsigned(values: Any) -> Batch:
    """From 2^63 on, an integer takes a ninth byte, which is 0."""
    wide = values >= np.uint64(2**63)
    data = np.ascontiguousarray(values, "<u8").view(np.uint8)
    offsets = np.concatenate([[0], np.cumsum(8 + wide, dtype=np.int64)])
    return Batch(np.insert(data, 8 * (np.flatnonzero(wide) + 1), 0), offsets)
