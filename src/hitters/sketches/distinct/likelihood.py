"""The maximum-likelihood count for sketches whose cells are hit with probabilities 2^-j."""

from __future__ import annotations

import math
from collections.abc import Mapping


def keys_per_register(untouched: float, touched: Mapping[int, int]) -> float:
    """The most likely number of keys that each register has had.

    `untouched` is the summed probability of the cells known to be empty, and `touched[j]` is the
    number of cells of probability 2^-j that are known to have been hit.
    """
    cells = [(2.0**-exponent, count) for exponent, count in touched.items() if count]
    if not cells:
        return 0.0
    low, high = -40.0, 70.0  # log2 of the answer; the sum below falls as that rises
    for _ in range(60):
        middle = (low + high) / 2
        rate = 2.0**middle
        slope = sum(count * p / math.expm1(rate * p) for p, count in cells if rate * p <= 700)
        if slope > untouched:
            low = middle
        else:
            high = middle
    return float(2.0**high)
