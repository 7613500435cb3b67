"""Whatever `update` is given, as a series of batches."""

from __future__ import annotations

import operator
import sys
from array import array
from collections.abc import Iterable, Iterator, Mapping, Sized
from itertools import islice
from typing import Any, NamedTuple

from hitters.common.errors import InputError, KindError
from hitters.common.limits import total_too_large
from hitters.keys import kinds
from hitters.keys._packing import pack
from hitters.native._batch import Batch

# Enough keys that the Python work around a batch does not show, and few enough to stay in cache.
BATCH_KEYS = 8192


class Piece(NamedTuple):
    """A batch, the kind of its keys, and how many nulls it leaves out."""

    batch: Batch
    kind: str
    nulls: int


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
        pieces = _iterator_pieces(iter(keys))
    else:
        raise KindError(f"update takes many keys, not {type(keys).__name__}; use add for one key")
    if weights is None:
        return pieces
    if isinstance(keys, Sized) and isinstance(weights, Sized) and len(keys) != len(weights):
        raise InputError(f"expected {len(keys):,} weights, one a key, found {len(weights):,}")
    return _weighted(pieces, weights)


def sequence_pieces(keys: list[Any] | tuple[Any, ...]) -> Iterator[Piece]:
    start, kind = 0, kinds.UNSET
    while start < len(keys):
        batch, kind, nulls = pack(keys, start, start + BATCH_KEYS, kind)
        start += batch.count
        yield Piece(batch, kind, nulls)


def _iterator_pieces(keys: Iterator[Any]) -> Iterator[Piece]:
    while some := list(islice(keys, BATCH_KEYS)):
        yield from sequence_pieces(some)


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
        take = _ListedWeights(iter(weights)).take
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


class _ListedWeights:
    def __init__(self, weights: Iterator[Any]) -> None:
        self._weights = weights

    def take(self, count: int) -> tuple[Any, Any]:
        """The next weights as 64-bit integers, and a mask of the nulls if there are any."""
        some = list(islice(self._weights, count))
        try:
            return array("q", some), None
        except (TypeError, OverflowError):
            missing = [kinds.is_null(weight) for weight in some]
            values = [
                0 if null else whole_weight(weight)
                for weight, null in zip(some, missing, strict=True)
            ]
            return array("q", values), missing if any(missing) else None


def whole_weight(weight: Any) -> int:
    numpy = sys.modules.get("numpy")
    if isinstance(weight, float) or (numpy is not None and isinstance(weight, numpy.floating)):
        if not float(weight).is_integer():
            raise fractional_weight(weight)
        weight = int(weight)
    try:
        number = operator.index(weight)
    except TypeError:
        raise KindError(f"a weight must be an integer, not {type(weight).__name__}") from None
    if abs(number) >= 2**63:
        raise total_too_large()
    return number


def fractional_weight(weight: float) -> InputError:
    return InputError(
        f"a weight must be a whole number, not {weight}; scale the weights first, to cents say"
    )
