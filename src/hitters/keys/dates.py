"""Dates and times of NumPy and Arrow as keys, which are their ISO 8601 text."""

from __future__ import annotations

from typing import Any

import numpy as np
import pyarrow as pa


def iso_text(array: Any) -> Any:
    """Dates and times as Python's `isoformat` writes them, whatever their unit."""
    import pyarrow.compute as pc

    kind = array.type
    if pa.types.is_date(kind):
        return array.cast(pa.string())
    unit = "ns" if kind.unit == "ns" else "us"
    if pa.types.is_time(kind):
        text = array.cast(pa.time64(unit)).cast(pa.string())
    elif kind.tz is None:
        text = pc.replace_substring(array.cast(pa.timestamp(unit)).cast(pa.string()), " ", "T")
    else:
        text = pc.strftime(array.cast(pa.timestamp(unit, kind.tz)), "%Y-%m-%dT%H:%M:%S%Ez")
    # No fraction if it is 0; else six digits, or nine if the last three count.
    return pc.replace_substring_regex(text, r"\.0+($|[+-])|(\.\d{6})000($|[+-])", r"\1\2\3")


def from_numpy(values: Any) -> Any:
    """An Arrow array of NumPy datetimes or numbers, in which NaT and masked values are null."""
    data, mask = np.ma.getdata(values), np.ma.getmaskarray(values)
    data = data.astype(data.dtype.newbyteorder("="), copy=False)
    if data.dtype.kind == "M":
        unit = np.datetime_data(data.dtype)[0]
        coarse = {"Y": "D", "M": "D", "W": "D", "generic": "D", "h": "s", "m": "s"}
        data = data.astype(f"M8[{coarse.get(unit, unit)}]")
        mask = mask | np.isnat(data)
    return pa.array(data, mask=mask if mask.any() else None)
