"""Exact counts of keys that are known beforehand."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from hitters.common.errors import MergeError
from hitters.common.limits import MAX_RECORD, MAX_TOTAL
from hitters.keys import kinds
from hitters.keys._order import is_well_formed
from hitters.native._batch import Batch
from hitters.native._counter_table import CounterTable
from hitters.sketches.base import LinearSketch
from hitters.sketches.estimate import Estimate, exactly
from hitters.sketches.heavy._entries import closed_table
from hitters.sketches.serialization import Reader, Writer, require

if TYPE_CHECKING:
    from typing_extensions import Self


class Watchlist(LinearSketch):
    """Counts these keys, given as their bytes, and ignores all others. It cannot be saved."""

    _tag = "Watchlist"
    _counts_keys = True
    _merges_exactly = True
    _kernel: CounterTable

    def __init__(self, kind: str, keys: list[bytes]) -> None:
        super().__init__()
        self._kind, self._keys, self._kernel = kind, dict.fromkeys(keys), closed_table(keys)

    def _parameters(self) -> dict[str, Any]:
        return {"keys": len(self._keys)}

    @property
    def nbytes(self) -> int:
        return self._kernel.nbytes

    def __getitem__(self, key: Any) -> Estimate:
        """The exact count of a key that is watched."""
        with self._lock:
            data = self._encoded(key)
            if data not in self._keys:
                raise KeyError(key)
            return self._counted(exactly(self._count(data)))

    def _count(self, key: bytes) -> int:
        return self._kernel.bounds(key)[0]

    def _check_merge(self, other: Self) -> None:
        if list(self._keys) != list(other._keys):
            raise MergeError("cannot merge: the two sketches count different keys")

    def _merge(self, other: Self) -> None:
        self._kernel.merge(other._kernel)

    def _subtract(self, other: Self) -> None:
        self._kernel.merge(other._kernel, -1)

    @classmethod
    def _watching(cls, kind: str, keys: list[bytes]) -> Self:
        sketch = cls.__new__(cls)
        Watchlist.__init__(sketch, kind, keys)
        return sketch

    def _blank(self) -> Self:
        return self._watching(self._kind, list(self._keys))

    def _copy_state(self) -> Self:
        twin = self._blank()
        twin._kernel.merge(self._kernel)
        return twin

    def _write(self, out: Writer) -> None:
        out.numbers("Q", len(self._keys))
        for key in self._keys:
            out.numbers("q", self._count(key))
            out.blob(key)

    @classmethod
    def _read(cls, source: Reader, kind: str, total: int) -> Self:
        (size,) = source.numbers("Q")
        counts = {}
        for _ in range(size):
            (count,), key = source.numbers("q"), bytes(source.blob())
            sound = len(key) <= MAX_RECORD and is_well_formed(kind, key)
            require(sound, "a key is not of the sketch's kind")
            counts[key] = count
        require(len(counts) == size, "a key is stored twice")
        require(sum(map(abs, counts.values())) <= MAX_TOTAL, "impossible count")
        sketch = cls._watching(kind, list(counts))
        for key, count in counts.items():
            weight = count.to_bytes(8, "little", signed=True)
            Batch(key, bytes(8) + len(key).to_bytes(8, "little"), weight).feed(sketch._kernel)
        return sketch


def watchlist(keys: Iterable[Any], kind: str) -> Watchlist:
    """An empty sketch that counts these keys of a stream of this kind."""
    encoded = []
    for found, data in map(kinds.encode, keys):
        kind = kinds.unify(kind, found)
        encoded.append(data)
    return Watchlist(kind, encoded)
