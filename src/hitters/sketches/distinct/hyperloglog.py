"""HyperLogLog, and its estimator for any registers."""

from __future__ import annotations

import math
from collections.abc import Sequence

from hitters.sketches.distinct.registers import RankSketch
from hitters.sketches.estimate import Estimate, exactly, normal_quantile, whole_estimate

# The standard error is 1.04 over the root of the registers. The bounds allow 3% more for its tails.
_ERROR_CONSTANT = 1.07


class HyperLogLog(RankSketch):
    """The number of different keys, within `error` of it except with probability `delta`.

    The standard error is 1.04 / sqrt(registers): 0.81% for the default, which takes 16 KiB.
    Merging gives the same sketch as one pass.

    >>> users = HyperLogLog()
    >>> users.update(range(100_000))
    >>> users.estimate().lower <= 100_000 <= users.estimate().upper
    True

    Args:
        error: the relative error to stay within.
        delta: how often the bounds may fail.
        memory: the most memory to use. With `error`, a limit to check it against.
        precision: the raw shape: 2^precision registers of a byte.
        seed: of the hash.

    Flajolet, Fusy, Gandouet and Meunier, "HyperLogLog: the analysis of a near-optimal cardinality
    estimation algorithm", 2007, with the estimator of Ertl, "New cardinality estimation algorithms
    for HyperLogLog sketches", 2017.
    """

    _tag = "HyperLogLog"
    _error_constant = _ERROR_CONSTANT
    _default_precision = 14

    def _estimate(self, delta: float) -> Estimate:
        return estimate_of(self._histogram(), self._kernel.total, delta)


def improved_estimate(histogram: Sequence[int]) -> float:
    """Ertl's count. `histogram[k]` registers have the rank k, from 0 to the greatest possible."""
    registers = sum(histogram)
    if histogram[0] == registers:
        return 0.0
    weight = registers * _tau(1 - histogram[-1] / registers)
    for count in reversed(histogram[1:-1]):
        weight = (weight + count) / 2
    weight += registers * _sigma(histogram[0] / registers)
    return registers**2 / (2 * math.log(2) * weight) if weight else math.inf


def estimate_of(histogram: Sequence[int], most: int, delta: float) -> Estimate:
    """`improved_estimate` with its bounds, for registers that have had at most `most` keys."""
    registers = sum(histogram)
    if histogram[0] == registers:
        return exactly(0)
    count, z = min(improved_estimate(histogram), 2.0**80), normal_quantile(delta)
    # Truth over estimate is close to a gamma variable, whose cube root is close to normal.
    step = _ERROR_CONSTANT / math.sqrt(registers) / 3
    lower, upper = (count * (1 - step**2 + side * z * step) ** 3 for side in (-1, 1))
    return whole_estimate(
        count, lower, upper + collision_allowance(z), delta, registers - histogram[0], most
    )


def collision_allowance(z: float) -> float:
    """Among few keys the error is a count of collisions, whose Poisson tail is this much longer."""
    return z * z / 6


def _sigma(x: float) -> float:
    total, before, factor = x, -1.0, 1.0
    while total != before:
        x *= x
        total, before, factor = total + x * factor, total, 2 * factor
    return total


def _tau(x: float) -> float:
    if x in (0, 1):
        return 0.0
    total, before, factor = 1 - x, -1.0, 0.5
    while total != before:
        x = math.sqrt(x)
        total, before, factor = total - (1 - x) ** 2 * factor, total, factor / 2
    return total / 3
