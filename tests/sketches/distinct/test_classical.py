"""The published accuracy of each distinct counter, and the coverage of its bounds."""

import math
from functools import partial

import numpy as np
import pytest

from hitters import (
    AMS,
    BJKST,
    BottomK,
    Distinct,
    HyperLogLog,
    LogLog,
    TurnstileDistinct,
    UltraLogLog,
)
from hitters.sketches.distinct.hyperloglog import improved_estimate
from tests.statistics import bias_and_error, check_coverage, misses, most_failures, over_seeds


def estimates(make, count, trials, delta=None):
    return [s.estimate(delta) for s in over_seeds(make, np.arange(count), None, trials)]


@pytest.mark.parametrize("count", [10, 100, 1000, 2500, 5000, 30_000])
def test_hyperloglog_is_unbiased_from_the_first_key(count):
    sketches = over_seeds(partial(HyperLogLog, precision=10), np.arange(count), None, 500)
    histograms = [sketch._histogram() for sketch in sketches]
    bias, error = bias_and_error(map(improved_estimate, histograms), count)
    assert abs(bias) < 0.006 and error < 1.15 / 32
    if count >= 5000:  # ranks that lack their + 1 halve the estimate
        shifted = ([h[0] + h[1], *h[2:], 0] for h in histograms)
        assert bias_and_error(map(improved_estimate, shifted), count)[0] < -0.4


@pytest.mark.parametrize(("martingale", "constant"), [(False, 0.761), (True, 0.658)])
def test_ultraloglog_has_its_published_error_which_hyperloglog_has_not(martingale, constant):
    def accuracy(make):
        found = [s.estimate() for s in over_seeds(make, np.arange(20_000).repeat(2), None, 400)]
        return bias_and_error(found, 20_000)

    limit = constant / 16 * (1 + 4 / math.sqrt(800))  # four standard errors over 400 runs
    bias, error = accuracy(partial(UltraLogLog, precision=8, martingale=martingale))
    assert abs(bias) < 4 * constant / 16 / 20 + 1 / 256
    assert error < limit < accuracy(partial(HyperLogLog, precision=8))[1]


def test_loglog_has_its_published_error():
    bias, error = bias_and_error(estimates(partial(LogLog, precision=8), 10_000, 200), 10_000)
    assert abs(bias) < 0.02 and 1.1 / 16 < error < 1.5 / 16


def test_ams_is_within_a_factor_of_three_and_one_copy_is_not():
    def within(copies):
        found = estimates(partial(AMS, copies=copies), 1000, 300)
        return sum(1000 / 3 < count.estimate < 3000 for count in found)

    assert within(1) < 291 <= within(63)


@pytest.mark.parametrize("count", [3000, 50_000, 70_000])
def test_bjkst_has_its_published_error(count):
    bias, error = bias_and_error(estimates(partial(BJKST, capacity=1024), count, 200), count)
    assert abs(bias) < 0.011 and error < 0.052


@pytest.mark.parametrize("cls", [BJKST, BottomK])
def test_a_sample_is_exact_below_its_capacity_and_ignores_repeats(cls):
    sketch = cls(capacity=100)
    sketch.update(list(range(99)) * 5)
    assert sketch.estimate().exact and sketch.estimate().estimate == 99
    sketch.add(99)
    assert not sketch.estimate().exact and sketch.estimate().lower == 100


def test_bottom_k_has_its_published_error_and_finds_small_overlaps():
    make = partial(BottomK, capacity=402)
    ours = list(over_seeds(make, np.arange(5000), None, 150))
    bias, error = bias_and_error([sketch.estimate() for sketch in ours], 5000)
    assert abs(bias) < 0.016 and error < 1.2 / 20
    theirs = over_seeds(make, np.arange(4800, 10_000), None, 150)
    shares = [a.jaccard(b, 0.1) for a, b in zip(ours, theirs, strict=True)]
    check_coverage(shares, 0.02)
    assert abs(bias_and_error(shares, 0.02)[0]) < 0.12


def test_turnstile_counts_what_is_left_whatever_the_signs():
    gone = np.arange(10_000, 20_000)
    keys = np.concatenate([gone, np.arange(10_000), gone])
    weights = np.concatenate([gone, np.resize([1, -1], 10_000), -gone])
    sketches = over_seeds(partial(TurnstileDistinct, precision=8), keys, weights, 300)
    bias, error = bias_and_error([sketch.estimate() for sketch in sketches], 10_000)
    assert abs(bias) < 0.01 and error < 0.047


@pytest.mark.parametrize(
    ("make", "counts"),
    [
        (partial(HyperLogLog, precision=4), [2, 16, 1000]),
        (partial(HyperLogLog, precision=8), [20, 700]),
        (partial(UltraLogLog, precision=4), [2, 16, 1000]),
        (partial(UltraLogLog, precision=4, martingale=True), [2, 16, 1000]),
        (partial(LogLog, precision=4), [4, 80]),
        (partial(AMS, copies=5), [3, 700]),
        (partial(BJKST, capacity=64), [64, 1024, 1150]),
        (partial(BottomK, capacity=8), [8, 500]),
        (partial(TurnstileDistinct, precision=4), [2, 40, 1000]),
        (partial(Distinct, precision=4), [9, 1000]),
    ],
    ids=lambda value: value.func.__name__ if isinstance(value, partial) else "",
)
def test_bounds_hold_at_their_confidence_in_the_smallest_sketches(make, counts):
    for count in counts:
        check_coverage(estimates(make, count, 200, delta=0.1), count)


def test_that_check_rejects_bounds_of_one_standard_error():
    narrow = estimates(partial(HyperLogLog, precision=4), 1000, 200, delta=0.32)
    assert misses(narrow, 1000) > most_failures(200, 0.1)


@pytest.mark.parametrize("cls", [HyperLogLog, LogLog, BJKST, BottomK, TurnstileDistinct, Distinct])
def test_error_and_delta_size_the_bounds(cls):
    sketch = cls(error=0.05, delta=0.001)
    sketch.update(np.arange(200_000), np.full(200_000, 9))
    count = sketch.estimate()
    assert count.confidence == 0.999
    assert max(count.upper / count.estimate, count.estimate / count.lower) < 1.056


@pytest.mark.parametrize(("first", "size"), [(0, 3000), (1500, 3000), (3000, 3000), (2980, 40)])
def test_intersections_hold_at_their_confidence(first, size):
    make = partial(Distinct, precision=7, delta=0.1)
    sides = [over_seeds(make, keys, None, 40) for keys in (range(3000), range(first, first + size))]
    shared = len(range(first, min(first + size, 3000)))
    pairs = list(zip(*sides, strict=True))
    check_coverage([a.intersection(b) for a, b in pairs], shared)
    check_coverage([a.jaccard(b) for a, b in pairs], shared / (3000 + size - shared))


def test_small_intersections_are_exact():
    first, second = Distinct(), Distinct(precision=13)
    first.update(range(2000))
    second.update(range(1500, 4000))
    assert first.intersection(second).exact and first.intersection(second).estimate == 500
    assert math.isclose(first.jaccard(second).estimate, 1 / 8)
