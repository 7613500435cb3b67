"""The frequent-items summary of Metwally, Agrawal and El Abbadi."""

from __future__ import annotations

from hitters.sketches.estimate import Estimate
from hitters.sketches.heavy.shortlist import CounterSummary


class SpaceSaving(CounterSummary):
    """Frequent keys in k counters: true count <= estimate <= true count + total / k.

    This always holds for the keys that are held: in any order, after any merges. Any other key has
    an estimate of 0 and at most total / k. A new key takes over the least counter, with its count.

    >>> top = SpaceSaving(counters=2)
    >>> top.update("a a a b c a".split())
    >>> top["c"]
    Estimate(estimate=2, lower=1, upper=2, confidence=1.0)

    It takes the same arguments as `MisraGries`.

    Metwally, Agrawal and El Abbadi, "Efficient Computation of Frequent and Top-k Elements in Data
    Streams", 2005.
    """

    _tag = "SpaceSaving"
    _replacing = True

    def _estimate(self, count: int, upper: int) -> Estimate:
        return Estimate(upper if count else 0, count, upper)
