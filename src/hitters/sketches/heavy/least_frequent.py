"""The least frequent key of a known universe."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from hitters.common.errors import ParameterError
from hitters.common.parameters import check_fits, check_ignored, proportion
from hitters.keys import kinds
from hitters.sketches.estimate import Estimate, exactly
from hitters.sketches.frequency.grid import negative_count
from hitters.sketches.heavy.table import table_bytes
from hitters.sketches.heavy.watchlist import Watchlist
from hitters.sketches.serialization import Reader, require

if TYPE_CHECKING:
    from typing_extensions import Self, Unpack

    from hitters.common.parameters import DeltaAndSeed


class LeastFrequent(Watchlist):
    """A key of the universe whose count is at most the least count + error * total, always.

    It counts the first 1 / error keys of the universe exactly; one of so many must be that rare.
    If they are the whole universe, the answer is exact. Weights may be negative, as long as no
    key's count is. Merging and subtracting give the same sketch as one pass.

    >>> stock = LeastFrequent(["tea", "cocoa", "coffee"])
    >>> stock.update(["tea", "coffee", "tea"])
    >>> stock.minimum()
    ('cocoa', Estimate(estimate=0, lower=0, upper=0, confidence=1.0))

    Args:
        universe: the keys that can occur, whether or not they do.
        error: how far above the least count the answer may be, as a share of the total.
        memory: a limit to check the sketch against, not counting keys of 16 bytes or more.

    The problem is the eps-Minimum of Bhattacharyya, Dey and Woodruff, "An Optimal Algorithm for
    l1-Heavy Hitters in Insertion Streams and Related Problems", 2016.
    """

    _tag = "LeastFrequent"
    _assumes_nonnegative = True

    def __init__(
        self,
        universe: Iterable[Any],
        *,
        error: float | str = 0.001,
        memory: int | str | None = None,
        **unneeded: Unpack[DeltaAndSeed],
    ) -> None:
        check_ignored(self, unneeded)
        if isinstance(universe, str | bytes) or not isinstance(universe, Iterable):
            raise ParameterError(f"universe must be many keys, not {type(universe).__name__}")
        most, kind = math.ceil(1 / proportion("error", error)), kinds.UNSET
        if hasattr(universe, "__len__"):
            check_fits(table_bytes(min(most, len(universe))), memory)  # type: ignore[arg-type]
        keys: dict[bytes, None] = {}
        for found, data in map(kinds.encode, universe):
            if found:
                kind, keys[data] = kinds.unify(kind, found), None
            if len(keys) == most:
                break
        if not keys:
            raise ParameterError("universe must have at least one key")
        check_fits(table_bytes(len(keys)), memory)
        super().__init__(kind, list(keys))

    def minimum(self) -> tuple[Any, Estimate]:
        """The rarest of the counted keys, or the first such, with its exact count."""
        with self._lock:
            key = min(self._keys, key=self._count)
            return kinds.decode(self._kind, key), self._counted(exactly(self._count(key)))

    def _rarest(self) -> tuple[Any, Estimate]:
        return self.minimum()

    def __getitem__(self, key: Any) -> Estimate:
        """The key's count: exact if it is counted, and otherwise at most the uncounted weight."""
        with self._lock:
            if self._encoded(key) in self._keys:
                return super().__getitem__(key)
            counts = list(map(self._count, self._keys))
            rest = self._kernel.total - sum(counts)
            if min(rest, *counts) < 0:
                raise negative_count(self._tag)
            return self._counted(Estimate(0, 0, rest))

    @classmethod
    def _read(cls, source: Reader, kind: str, total: int) -> Self:
        sketch = super()._read(source, kind, total)
        require(sketch._keys, "no keys")
        return sketch
