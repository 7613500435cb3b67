"""Whatever `update` is given, as a series of batches."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sized
from typing import Any

from hitters.common.errors import InputError, KindError
from hitters.keys.sequences import Piece, iterator_pieces, sequence_pieces
from hitters.keys.weights import IteratorWeights

__all__ = ["Piece", "pieces_of"]


def pieces_of(keys: Any, weights: Any = None) -> Iterator[Piece]:
    if isinstance(keys, str | bytes | bytearray):
        raise KindError(
            f"update takes many keys, but got one {type(keys).__name__}; use add for one key"
        )
    if isinstance(keys, Mapping):
        if weights is not None:
            raise KindError("a mapping holds its own weights; give no others")
        keys, weights = list(keys.keys()), list(keys.values())
    if _is_array(keys):
        from hitters.keys.arrays import array_pieces

        pieces = array_pieces(keys)
    elif isinstance(keys, list | tuple):
        pieces = sequence_pieces(keys)
    elif isinstance(keys, Iterable):
        pieces = iterator_pieces(iter(keys))
    else:
        raise KindError(f"update takes many keys, not {type(keys).__name__}; use add for one key")
    if weights is None:
        return pieces
    if isinstance(keys, Sized) and isinstance(weights, Sized) and len(keys) != len(weights):
        raise InputError(f"expected {len(keys):,} weights, one a key, found {len(weights):,}")
    return _weighted(pieces, weights)


def _is_array(values: Any) -> bool:
    if isinstance(values, list | tuple):
        return False
    protocols = ("__arrow_c_array__", "__arrow_c_stream__", "__array__")
    return any(hasattr(type(values), protocol) for protocol in protocols)


def _weighted(pieces: Iterator[Piece], weights: Any) -> Iterator[Piece]:
    if _is_array(weights):
        from hitters.keys.arrays import ArrayWeights

        take = ArrayWeights(weights).take
    elif isinstance(weights, Iterable) and not isinstance(weights, str | bytes | Mapping):
        take = IteratorWeights(iter(weights)).take
    else:
        raise KindError(f"weights must be one number for each key, not {type(weights).__name__}")
    for batch, kind, nulls in pieces:
        values, missing = take(batch.count)
        if len(values) < batch.count:
            raise InputError("there are fewer weights than keys")
        if nulls or missing is not None:
            values, nulls = _without_nulls(values, missing, batch.weights)
        batch.set_weights(values)
        yield Piece(batch, kind, nulls)
    if len(take(1)[0]):
        raise InputError("there are more weights than keys")


def _without_nulls(weights: Any, missing: Any, present_keys: Any) -> tuple[Any, int]:
    """Weights that are 0 where the key or the weight is null, and how many of those there are."""
    import numpy as np

    null = np.zeros(len(weights), bool) if missing is None else np.asarray(missing)
    if present_keys is not None:
        null = null | (np.frombuffer(present_keys, np.int64) == 0)
    return np.where(null, 0, np.frombuffer(weights, np.int64)), int(null.sum())
