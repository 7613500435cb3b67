"""Frequent keys of any kind under a bounded share of deletions."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from hitters.common.limits import MAX_TOTAL
from hitters.common.parameters import bytes_of, check_ignored
from hitters.sketches.base import LinearSketch
from hitters.sketches.estimate import Estimate
from hitters.sketches.heavy._votes import SignSplitter
from hitters.sketches.heavy.ranked import Candidate, RankedSketch
from hitters.sketches.heavy.shortlist import rows_of
from hitters.sketches.heavy.topk import TopK
from hitters.sketches.serialization import Reader, Writer, require

if TYPE_CHECKING:
    from typing_extensions import Self, Unpack

    from hitters.common.parameters import DeltaAndSeed


class SignedTopK(RankedSketch, LinearSketch):
    """Frequent keys with deletions: lower <= true count <= upper, always, whatever the signs.

    One `TopK` counts what is added and another what is removed, so the bounds are at most `error`
    times the sum of the weights' magnitudes apart. If nearly everything is deleted again, that can
    be more than what is left: `DyadicCountMin` has no such limit.

    >>> stock = SignedTopK()
    >>> stock.update(["tea", "cocoa", "tea"], [5, 3, -4])
    >>> [(key, count.estimate) for key, count in stock.most_common()]
    [('cocoa', 3), ('tea', 1)]

    Args:
        error: the widest interval, as a share of the sum of the weights' magnitudes.
        phi: the least share of that sum of interest. Without `error`, it sets that to a tenth.
        memory: the most memory to use, such as "64MB".
        counters: the raw shape of each `TopK`.
        key_bytes: the raw shape of each `TopK`.
    """

    _tag = "SignedTopK"

    def __init__(
        self,
        *,
        error: float | str | None = None,
        phi: float | str | None = None,
        memory: int | str | None = None,
        counters: int | None = None,
        key_bytes: int | None = None,
        **unneeded: Unpack[DeltaAndSeed],
    ) -> None:
        check_ignored(self, unneeded)
        super().__init__()
        half = None if memory is None else max(bytes_of(memory) // 2, 1)
        side = TopK(
            error=error, phi=phi, memory=half, counters=counters, key_bytes=key_bytes, precision=4
        )
        self._set_sides(side, side._blank())

    def _set_sides(self, added: TopK, removed: TopK) -> None:
        self._sides = added, removed
        self._kernel = SignSplitter(added._kernel, removed._kernel)

    def _parameters(self) -> dict[str, Any]:
        shape = self._sides[0]._parameters()
        return {"counters": shape["counters"], "key_bytes": shape["key_bytes"]}

    @property
    def nbytes(self) -> int:
        return sum(side.nbytes for side in self._sides)

    def __getitem__(self, key: Any) -> Estimate:
        """The key's count."""
        with self._lock:
            return self._counted(self._net(self._encoded(key)))

    def _net(self, key: bytes) -> Estimate:
        added, removed = (side._kernel.bounds(key) for side in self._sides)
        return Estimate(added[0] - removed[0], added[0] - removed[1], added[1] - removed[0])

    def _candidates(self, most: int, threshold: int) -> tuple[list[Candidate], float]:
        keys = {row[0] for side in self._sides for row in rows_of(side._kernel, self._kind)}
        counts = ((key, self._net(key)) for key in keys)
        held = [(key, count) for key, count in counts if count.lower or count.upper]
        added, removed = (side._kernel.floor for side in self._sides)
        return held, added or -bool(removed)  # a key that was only ever removed has at most -1

    def _unheld_deficit(self) -> float:
        return self._amount(self._sides[1]._kernel.floor)

    def _check_merge(self, other: Self) -> None:
        """Any two merge, and keep the smaller size."""

    def _merge(self, other: Self) -> None:
        self._add(*other._sides)

    def _subtract(self, other: Self) -> None:
        self._add(*reversed(other._sides))

    def _add(self, *sides: TopK) -> None:
        for ours, theirs in zip(self._sides, sides, strict=True):
            ours.merge(theirs)

    def _write(self, out: Writer) -> None:
        for side in self._sides:
            side._kind = self._kind
            out.numbers("q", side._kernel.total)
            side._write(out)

    @classmethod
    def _read(cls, source: Reader, kind: str, total: int) -> Self:
        sketch, sides = cls(), []
        for _ in range(2):
            (weight,) = source.numbers("q")
            sides.append(TopK._read(source, kind, weight))
            sides[-1]._kernel.total = sides[-1]._kernel.mass = weight
        added, removed = (side._kernel.total for side in sides)
        require(added - removed == total and added + removed <= MAX_TOTAL, "impossible totals")
        require(sides[0]._parameters() == sides[1]._parameters(), "the two tables differ in shape")
        require(sides[0]._registers.seed == 0, "impossible seed")
        sketch._set_sides(*sides)
        sketch._kernel.mass = added + removed
        return sketch
