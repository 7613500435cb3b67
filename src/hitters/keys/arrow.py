"""Every Arrow layout as a batch. pandas and Polars come this way too."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa

from hitters.common.errors import KindError
from hitters.keys import kinds
from hitters.keys._packing import zip_batches
from hitters.keys.dates import iso_text
from hitters.keys.frames import arrow_errors
from hitters.keys.numeric import SLICE_ROWS, number_batch
from hitters.keys.sequences import Piece
from hitters.native._batch import Batch

_types = pa.types


def arrow_pieces(keys: Any) -> Iterator[Piece]:
    """A column gives its values; a table or a column of structs gives its rows as tuples."""
    for chunk in _chunks(keys):
        for start in range(0, len(chunk), SLICE_ROWS):
            with arrow_errors():
                batch, kind = _batch_of(chunk.slice(start, SLICE_ROWS))
            weights = b"" if batch.weights is None else batch.weights
            present = np.frombuffer(weights, np.int64)
            yield Piece(batch, kind, len(present) - int(np.count_nonzero(present)))


@arrow_errors()
def _chunks(values: Any) -> list[Any]:
    if isinstance(values, pa.Array):
        return [values]
    if hasattr(values, "__arrow_c_stream__"):
        chunked = values if isinstance(values, pa.ChunkedArray) else pa.chunked_array(values)
        return list(chunked.chunks)
    return [pa.array(values)]


def _batch_of(array: Any) -> tuple[Batch, str]:
    """The batch of an array, in which nulls have the weight 0, and its kind."""
    if not _types.is_struct(array.type):
        return _column_batch(array)
    if not array.type.num_fields:
        raise KindError("a table with no columns has no keys")
    batches, members = zip(*map(_column_batch, array.flatten()), strict=True)
    kind = kinds.tuple_of(list(members)) if all(members) else kinds.UNSET
    return zip_batches(list(batches)), kind


def _column_batch(array: Any) -> tuple[Batch, str]:
    array = _decoded(array)
    if array.null_count == len(array):
        zeros = np.zeros(len(array), np.int64)
        return Batch(zeros, weights=zeros), kinds.UNSET
    if _types.is_string(array.type) or _types.is_large_string(array.type):
        batch, kind = string_batch(array), kinds.TEXT
    elif _types.is_binary(array.type) or _types.is_large_binary(array.type):
        batch, kind = string_batch(array), kinds.BYTES
    elif _is_number(array.type):
        batch, kind = number_batch(_filled(array))
    else:
        raise KindError(f"a column of {array.type} cannot be keys; cast it to text or numbers")
    if array.null_count:
        batch.set_weights(array.is_valid().to_numpy(zero_copy_only=False).astype(np.int64))
    return batch, kind


def string_batch(array: Any) -> Batch:
    """The values of a string or binary array, not copied. The caller handles nulls."""
    _, offsets, data = array.buffers()
    size = 8 if array.type in (pa.large_string(), pa.large_binary()) else 4
    offsets = offsets.slice(size * array.offset, size * (len(array) + 1))
    return Batch(b"" if data is None else data, offsets, offset_size=size)


def _decoded(array: Any) -> Any:
    """Decode dictionary, run-end, view and extension arrays, and turn dates into text."""
    kind = array.type
    if isinstance(kind, pa.BaseExtensionType):
        if kind.extension_name.startswith("pandas."):  # periods and intervals, stored as numbers
            raise KindError(f"a column of {kind.extension_name} cannot be keys; cast it to text")
        return _decoded(array.storage)
    if _types.is_dictionary(kind):
        values = array.dictionary
        if _types.is_string_view(values.type) or _types.is_binary_view(values.type):
            values = _decoded(values)  # Arrow cannot take from these
        return _decoded(values.take(array.indices))
    if _types.is_run_end_encoded(kind):
        import pyarrow.compute as pc

        return _decoded(pc.run_end_decode(array))
    if _types.is_string_view(kind):
        return array.cast(pa.large_string())
    if _types.is_binary_view(kind) or _types.is_fixed_size_binary(kind):
        return array.cast(pa.large_binary())
    if _types.is_date(kind) or _types.is_time(kind) or _types.is_timestamp(kind):
        return iso_text(array)
    return array


def _is_number(kind: Any) -> bool:
    return bool(_types.is_integer(kind) or _types.is_floating(kind) or _types.is_boolean(kind))


def _filled(array: Any) -> Any:
    """Numbers as a NumPy array, with 0 for a null."""
    if array.null_count:
        array = array.cast(pa.float32()) if _types.is_float16(array.type) else array
        array = array.fill_null(False if _types.is_boolean(array.type) else 0)
    return array.to_numpy(zero_copy_only=False)


def numbers_and_nulls(values: Any) -> tuple[Any, Any]:
    """A column of weights as a NumPy array, and a mask of its nulls if it has any."""
    chunks = [_decoded(chunk) for chunk in _chunks(values)]
    array = pa.concat_arrays(chunks) if chunks else pa.array([], pa.int64())
    array = array.cast(pa.int64()) if _types.is_null(array.type) else array
    if not _is_number(array.type):
        raise KindError(f"weights must be one integer for each key, not {array.type}")
    nulls = array.is_null().to_numpy(zero_copy_only=False) if array.null_count else None
    return _filled(array), nulls
