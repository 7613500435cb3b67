"""The counting Bloom filter."""

from __future__ import annotations

import math
from typing import Any, ClassVar

from hitters.common.parameters import (
    at_most_one,
    bytes_of,
    check_fits,
    check_int,
    probability,
    proportion,
    seed_of,
)
from hitters.sketches.estimate import DEFAULT_DELTA, Estimate
from hitters.sketches.frequency._grid import MOST_ROWS, BloomCounters
from hitters.sketches.frequency.grid import MOST_WIDTH, StrictSketch, excess, overestimate

_DEFAULT_CAPACITY = 10_000


class CountingBloom(StrictSketch):
    """Whether a key is present, and how often: never "no" or too low, and rarely wrong otherwise.

    Several hashes share one array of counters. With up to `capacity` different keys, an absent key
    seems present with probability `delta`. Weights may be negative, as long as no key's count is
    when it is asked. Merging and subtracting give the same sketch as one pass.

    >>> seen = CountingBloom(capacity=1000)
    >>> seen.update(["ann", "bo"])
    >>> seen.add("bo", -1)
    >>> "ann" in seen, "bo" in seen
    (True, False)

    Args:
        capacity: the number of different keys to allow for. Default: 10,000.
        error: instead, one hash and 1 / (error * delta) counters: an estimate is then at most this
            share of the total too high, except with probability `delta`.
        delta: how often an answer may be wrong.
        memory: the most memory to use. With `capacity` or `error`, a limit to check it against.
        counters: the raw shape: the length of the array.
        hashes: the raw shape: the counters of each key.
        seed: of the hashes.

    Fan, Cao, Almeida and Broder, "Summary Cache: A Scalable Wide-Area Web Cache Sharing Protocol",
    2000.
    """

    _tag = "CountingBloom"
    _layout: ClassVar = {"counters": "Q", "hashes": "B", "delta": "d", "seed": "Q"}
    _kernel: BloomCounters

    def __init__(
        self,
        *,
        capacity: int | None = None,
        error: float | str | None = None,
        delta: float | str = DEFAULT_DELTA,
        memory: int | str | None = None,
        counters: int | None = None,
        hashes: int | None = None,
        seed: int = 0,
    ) -> None:
        super().__init__()
        at_most_one(capacity=capacity, error=error, counters=counters)
        at_most_one(error=error, hashes=hashes)
        delta, seed = probability("delta", delta), seed_of(seed)
        if error is not None:
            counters = math.ceil(1 / (proportion("error", error) * proportion("delta", delta)))
            hashes = 1
        elif (capacity, counters) == (None, None) and memory is not None:
            counters = min(max(bytes_of(memory) // 8, 1), MOST_WIDTH)
        elif counters is None:
            keys = check_int("capacity", _DEFAULT_CAPACITY if capacity is None else capacity, 1)
            counters = math.ceil(-keys * math.log(delta) / math.log(2) ** 2)
        if hashes is None:
            hashes = max(round(-math.log2(delta)), 1)
        check_fits(8 * check_int("counters", counters, 1, 2**256), memory)
        counters = check_int("counters", counters, 1, MOST_WIDTH)
        hashes = check_int("hashes", hashes, 1, MOST_ROWS)
        self._set_shape(counters, hashes, delta, seed)
        self._kernel = BloomCounters(counters, hashes, seed)

    def __getitem__(self, key: Any) -> Estimate:
        """The key's count."""
        counters, hashes = self._shape["counters"], self._shape["hashes"]
        with self._lock:
            self._require_sound()
            total = self._kernel.total
            count = min(*self._kernel.readings(self._encoded(key)), total)
            slack = excess(hashes * total / counters, hashes, self._delta)
            return self._counted(overestimate(count, slack, self._delta))

    def __contains__(self, key: Any) -> bool:
        return self[key].estimate > 0

    @classmethod
    def _state_bytes(cls, shape: dict[str, Any]) -> int:
        return int(8 * shape["counters"])
