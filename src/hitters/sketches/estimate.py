"""An answer with its bounds."""

from __future__ import annotations

import math

from hitters.sketches.frozen import Frozen

DEFAULT_DELTA = 0.01


class Estimate(Frozen):
    """`lower <= truth <= upper`, with probability `confidence`.

    Counts are `int`s. Sums of fractional weights are exact `Decimal`s.

    >>> Estimate(7, 7, 9).exact
    False
    """

    __slots__ = __match_args__ = ("estimate", "lower", "upper", "confidence")
    estimate: float
    lower: float
    upper: float
    confidence: float

    def __init__(
        self, estimate: float, lower: float, upper: float, confidence: float = 1.0
    ) -> None:
        put = object.__setattr__
        put(self, "estimate", estimate)
        put(self, "lower", lower)
        put(self, "upper", upper)
        put(self, "confidence", confidence)

    @property
    def exact(self) -> bool:
        """Whether the bounds leave only one value, for certain."""
        return self.lower == self.upper and self.confidence == 1.0

    def __int__(self) -> int:
        return round(self.estimate)

    def __float__(self) -> float:
        return float(self.estimate)


def exactly(value: float) -> Estimate:
    return Estimate(value, value, value)


def whole_estimate(
    estimate: float,
    lower: float,
    upper: float,
    delta: float,
    least: float = -math.inf,
    most: float = math.inf,
) -> Estimate:
    """An estimate of a whole number that is certainly from `least` to `most`."""
    lower, upper = (min(max(bound, least), most) for bound in (lower, upper))
    lower = math.floor(lower) if math.isfinite(lower) else lower
    upper = math.ceil(upper) if math.isfinite(upper) else upper
    return Estimate(round(min(max(estimate, lower), upper)), lower, upper, 1 - delta)


def normal_quantile(delta: float) -> float:
    """The z that a standard normal variable leaves [-z, z] with probability `delta`."""
    # statistics.NormalDist has this, but importing it takes as long as counting a million lines.
    low, high = 0.0, 40.0
    for _ in range(60):
        middle = (low + high) / 2
        if math.erfc(middle / math.sqrt(2)) > delta:
            low = middle
        else:
            high = middle
    return high
