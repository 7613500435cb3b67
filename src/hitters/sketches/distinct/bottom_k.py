"""The distinct counter that keeps the least hashes."""

from __future__ import annotations

from collections.abc import Sequence

from hitters.sketches.distinct.samples import SampleSketch, poisson_bounds
from hitters.sketches.estimate import Estimate, exactly, whole_estimate
from hitters.sketches.tail_bounds import chernoff_bounds


class BottomK(SampleSketch):
    """The number of different keys: exact below `capacity`, then within about `error` of it.

    The standard error is 1 / sqrt(capacity - 2). The hashes are a uniform sample of the keys, so
    `jaccard` measures small overlaps far better than `Distinct` does. Merging gives the same sketch
    as one pass.

    >>> monday, tuesday = BottomK(), BottomK()
    >>> monday.update(["ann", "bo", "cy"])
    >>> tuesday.update(["cy", "di"])
    >>> monday.jaccard(tuesday).estimate
    0.25

    It takes the same arguments as `BJKST`; `capacity` is the number of hashes that are kept.

    Beyer, Haas, Reinwald, Sismanis and Gemulla, "On Synopses for Distinct-Value Estimation Under
    Multiset Operations", 2007.
    """

    _tag = "BottomK"
    _bottom = True

    def _estimate(self, hashes: Sequence[int], delta: float) -> Estimate:
        kept = len(hashes)
        if kept < self._shape["capacity"]:
            return exactly(kept)
        scale = 2**64 / hashes[-1]
        lower, upper = poisson_bounds(kept, delta)[0], poisson_bounds(kept - 1, delta)[1]
        most = self._kernel.total
        return whole_estimate(scale * (kept - 1), scale * lower, scale * upper, delta, kept, most)

    def jaccard(self, other: BottomK, delta: float | str | None = None) -> Estimate:
        """The keys in both streams as a share of those in either; 0 if there are none."""
        delta, capacity = self._delta_for(delta), self._shape["capacity"]
        with self._locked_with(other, "compare"):
            self._check_merge(other)
            ours, theirs = set(self._hashes()), set(other._hashes())
        if max(len(ours), len(theirs)) < capacity:
            return exactly(len(ours & theirs) / max(len(ours | theirs), 1))
        shared = len((ours & theirs).intersection(sorted(ours | theirs)[:capacity]))
        lower, upper = (bound / capacity for bound in chernoff_bounds(shared, shared, delta))
        return Estimate(shared / capacity, max(lower, 0.0), min(upper, 1.0), 1 - delta)
