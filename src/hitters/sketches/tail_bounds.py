"""Tail probabilities, from which the randomised sketches get their sizes and their bounds."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Callable
from functools import lru_cache


def binary_search(low: int, high: int, holds: Callable[[int], bool]) -> int:
    """Binary search for the first n >= low where a monotone predicate is true, or else `high`."""
    return low + bisect_left(range(low, high), True, key=holds)


def binomial_tail(trials: int, chance: float, least: int) -> float:
    """P(X >= least) for a binomial X. `least` must be at least the mean."""
    if least > trials:
        return 0.0
    ways = math.lgamma(trials + 1) - math.lgamma(least + 1) - math.lgamma(trials - least + 1)
    term = math.exp(ways + least * math.log(chance) + (trials - least) * math.log1p(-chance))
    total = 0.0
    while total + term > total:
        total += term
        term *= (trials - least) / (least + 1) * chance / (1 - chance)
        least += 1
    return total


def median_depth(chance: float, delta: float) -> int:
    """How many copies, each failing with `chance`, give a median that fails with at most delta."""
    depth = 1
    while binomial_tail(depth, chance, (depth + 1) // 2) > delta:
        depth += 2
    return depth


@lru_cache(maxsize=256)
def tolerated_chance(depth: int, delta: float) -> float:
    """The inverse of `median_depth`: the failure probability allowed to each copy, at most 1/2."""
    low, high = math.log(delta / 4), math.log(0.5)
    for _ in range(40):
        middle = (low + high) / 2
        if binomial_tail(depth, math.exp(middle), (depth + 1) // 2) > delta:
            high = middle
        else:
            low = middle
    return math.exp(low)


def chernoff_bounds(least: float, most: float, delta: float) -> tuple[float, float]:
    """Bounds on E[X], for a sum X of independent terms in [0, 1] observed in [least, most]."""
    log = math.log(2 / delta)
    return least - math.sqrt(2 * least * log), most + log + math.sqrt(log * (log + 2 * most))


def median(values: list[int]) -> int:
    """The median of an odd number of values."""
    return sorted(values)[len(values) // 2]
