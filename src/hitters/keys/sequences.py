"""Python sequences and iterators as batches."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice
from typing import Any, NamedTuple

from hitters.keys import kinds
from hitters.keys._packing import pack
from hitters.native._batch import Batch

# Enough keys that the Python work around a batch does not show, and few enough to stay in cache.
BATCH_KEYS = 8192


class Piece(NamedTuple):
    """A batch, the kind of its keys, and the number of nulls in it, which have the weight 0."""

    batch: Batch
    kind: str
    nulls: int


def sequence_pieces(keys: list[Any] | tuple[Any, ...]) -> Iterator[Piece]:
    start, kind = 0, kinds.UNSET
    while start < len(keys):
        batch, kind, nulls = pack(keys, start, start + BATCH_KEYS, kind)
        start += batch.count
        yield Piece(batch, kind, nulls)


def iterator_pieces(keys: Iterator[Any]) -> Iterator[Piece]:
    while some := list(islice(keys, BATCH_KEYS)):
        yield from sequence_pieces(some)
