"""Count-Min with a heap of the keys that have the highest estimates."""

from __future__ import annotations

import math
from typing import Any, ClassVar

from hitters.common.errors import ParameterError
from hitters.common.parameters import (
    accuracy,
    at_most_one,
    check_int,
    probability,
    proportion,
    seed_of,
)
from hitters.sketches.estimate import DEFAULT_DELTA, Estimate
from hitters.sketches.frequency._grid import MinGrid
from hitters.sketches.frequency.grid import depth_of_minimum, excess, overestimate, width_of
from hitters.sketches.frequency.listing import ListingSketch
from hitters.sketches.heavy.ranked import Candidate
from hitters.sketches.heavy.shortlist import new_shortlist, shortlist_bytes
from hitters.sketches.serialization import require

_DEFAULT_CANDIDATES = 256


class CountMinTopK(ListingSketch):
    """Frequent keys: true <= estimate always, and estimate <= true + error * total except with
    probability `delta`.

    No key that is not listed passes the ranking's `ceiling`, which a merge may raise. A list picks
    out the keys whose estimates are highest, so its lower bounds are made to hold for all keys at
    once: mostly they are the weights seen since the keys entered the heap.

    >>> top = CountMinTopK(phi=0.1)
    >>> top.update("to be or not to be".split())
    >>> [key for key, count in top.heavy_hitters(0.3)]
    ['be', 'to']

    Args:
        error: the most overestimate, as a share of the total. Default: 0.0001.
        phi: the least share of interest. Without `error`, it sets that to a tenth of itself.
        delta: how often one key's bounds may fail.
        memory: the most memory to use, not counting keys of 16 bytes or more.
        width: the raw shape: the counters in a row.
        depth: the raw shape: the rows.
        candidates: the raw shape: the keys in the heap. Default: 1 / (phi - error), or 256.
        seed: of the hashes.

    Cormode and Muthukrishnan, "An Improved Data Stream Summary: The Count-Min Sketch and its
    Applications", 2005.
    """

    _tag = "CountMinTopK"
    _layout: ClassVar = {"width": "Q", "depth": "B", "candidates": "Q", "delta": "d", "seed": "Q"}
    _merges_exactly = False

    def __init__(
        self,
        *,
        error: float | str | None = None,
        phi: float | str | None = None,
        delta: float | str = DEFAULT_DELTA,
        memory: int | str | None = None,
        width: int | None = None,
        depth: int | None = None,
        candidates: int | None = None,
        seed: int = 0,
    ) -> None:
        super().__init__()
        at_most_one(phi=phi, width=width)
        delta, seed = probability("delta", delta), seed_of(seed)
        share = error if phi is None else accuracy(error, phi, "1")
        if candidates is None and phi is not None:
            gap = proportion("phi", phi) - proportion("error", share)
            if not gap:
                raise ParameterError(f"error must be below phi ({phi})")
            candidates = math.ceil(1 / gap)
        listed = check_int(
            "candidates", _DEFAULT_CANDIDATES if candidates is None else candidates, 1
        )
        depth = depth_of_minimum(depth, delta)
        width = width_of(
            width,
            share,
            memory,
            needed=lambda e: math.e / e,
            default=1e-4,
            column_bytes=8 * depth,
            other_bytes=shortlist_bytes(listed),
        )
        self._set_shape(width, depth, listed, delta, seed)
        self._kernel = MinGrid(width, depth, False, seed)
        self._kernel.shortlist = new_shortlist(listed)

    def __getitem__(self, key: Any) -> Estimate:
        """The key's count, whether or not it is in the heap."""
        with self._lock:
            return self._counted(self._estimate(self._encoded(key), self._delta))

    def _estimate(self, key: bytes, delta: float) -> Estimate:
        slack = excess(self._kernel.total / self._shape["width"], self._shape["depth"], delta)
        return overestimate(min(self._kernel.readings(key)), slack, self._delta)

    def _candidates(self, most: int, threshold: int) -> tuple[list[Candidate], float]:
        rows, floor = self._rows()
        held = []
        for key, seen, _ in rows:
            count = self._estimate(key, self._delta / self._kernel.total)  # union bound on keys
            sure = Estimate(count.estimate, min(seen, count.upper), count.upper)
            held.append((key, sure if seen >= count.lower else count))
        return held, floor

    @classmethod
    def _state_bytes(cls, shape: dict[str, Any]) -> int:
        return int(8 * shape["width"] * shape["depth"])

    def _check_state(self, total: int) -> None:
        sums = set(self._kernel.sums(self._shape["width"]))
        require(sums == {total}, "the counters do not add up to the total")
        require(self._kernel.extremes()[0] >= 0, "impossible counter")
