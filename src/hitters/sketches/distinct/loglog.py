"""LogLog: the distinct count from the mean of the registers."""

from __future__ import annotations

import math

from hitters.sketches.distinct.registers import RankSketch
from hitters.sketches.estimate import Estimate, exactly, normal_quantile, whole_estimate
from hitters.sketches.tail_bounds import binary_search

# The published formula holds from about this many keys for each register.
_LEAST_LOAD = 5
# A sum of ranks has a long upper tail. This is a sixth of its greatest third cumulant per variance.
_SKEW = 0.75


class LogLog(RankSketch):
    """The number of different keys, within `error` of it except with probability `delta`.

    The standard error is 1.30 / sqrt(registers). The published formula is far too high below five
    keys for each register; there the estimate is the count that is expected to give the registers
    their mean, and the bounds are wider than `error`. Merging gives the same sketch as one pass.

    >>> words = LogLog(precision=8)
    >>> words.update(range(30_000))
    >>> words.estimate().lower <= 30_000 <= words.estimate().upper
    True

    It takes the same arguments as `HyperLogLog`.

    Durand and Flajolet, "Loglog Counting of Large Cardinalities", 2003.
    """

    _tag = "LogLog"
    _error_constant = 1.30
    _default_precision = 12

    def _estimate(self, delta: float) -> Estimate:
        histogram, registers = self._histogram(), self._kernel.size
        least, most = registers - histogram[0], self._kernel.total
        if not least:
            return exactly(0)
        ranks = sum(rank * count for rank, count in enumerate(histogram))

        def count_at(z: float, allowance: float = 0.0) -> int:
            """The fewest keys whose sum of ranks, `z` deviations up, reaches the one found."""

            def reaches(keys: int) -> bool:
                mean, deviation = _sum_of_ranks(keys, registers, len(histogram) - 1)
                return mean + z * deviation + allowance >= ranks

            return binary_search(least, most, reaches)

        bias = (math.gamma(-1 / registers) * -math.expm1(math.log(2) / registers)) / math.log(2)
        count = bias**-registers * registers * 2 ** (ranks / registers)
        if count < _LEAST_LOAD * registers:
            count = count_at(0)
        z = normal_quantile(delta)
        return whole_estimate(count, count_at(z, _SKEW * z * z), count_at(-z, -1), delta)


def _sum_of_ranks(keys: int, registers: int, greatest: int) -> tuple[float, float]:
    """The sum's mean, and a bound on its standard deviation: registers correlate negatively."""
    above = [-math.expm1(keys * math.log1p(-(2.0**-rank) / registers)) for rank in range(greatest)]
    mean = sum(above)
    square = sum((2 * rank + 1) * chance for rank, chance in enumerate(above))
    return registers * mean, math.sqrt(registers * max(square - mean**2, 0))
