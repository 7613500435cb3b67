"""The distinct counter of Bar-Yossef, Jayram, Kumar, Sivakumar and Trevisan."""

from __future__ import annotations

from collections.abc import Sequence

from hitters.sketches.distinct.samples import SampleSketch, poisson_bounds
from hitters.sketches.estimate import Estimate, exactly, whole_estimate


class BJKST(SampleSketch):
    """The number of different keys: exact below `capacity`, then within about `error` of it.

    It keeps the hashes that end in z zero bits, and raises z whenever `capacity` of them are held.
    The standard error moves between sqrt(1 / capacity) and sqrt(2 / capacity). Merging gives the
    same sketch as one pass.

    >>> users = BJKST()
    >>> users.update(["ann", "bo", "ann"])
    >>> users.estimate()
    Estimate(estimate=2, lower=2, upper=2, confidence=1.0)

    Args:
        error: the relative error to stay within. Default: 2%.
        delta: how often the bounds may fail.
        memory: the most memory to use. With `error`, a limit to check it against.
        capacity: the raw shape: the number of hashes at which the sample is thinned.
        seed: of the hash.

    Bar-Yossef, Jayram, Kumar, Sivakumar and Trevisan, "Counting Distinct Elements in a Data
    Stream", 2002.
    """

    _tag = "BJKST"
    _bottom = False

    def _estimate(self, hashes: Sequence[int], delta: float) -> Estimate:
        if not self._kernel.level:
            return exactly(len(hashes))
        scale = 2**self._kernel.level
        # The sample chooses its own level, so near a switch either of two levels may mislead.
        lower, upper = (scale * bound for bound in poisson_bounds(len(hashes), delta / 1.5))
        least, most = self._shape["capacity"], self._kernel.total
        return whole_estimate(scale * len(hashes), lower, upper, delta, least, most)
