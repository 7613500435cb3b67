import math
import random
from functools import partial

import numpy as np
import pytest

from hitters import Exact, StableSketch, TugOfWar
from hitters.native._hashing import hash_key
from hitters.sketches._array_kernel import random_word as draw
from hitters.sketches.moments.stable import _median_and_density
from tests.statistics import bias_and_error, check_coverage, over_seeds

# For each p: the median magnitude, and the standard error of Fp times the root of the counters.
PUBLISHED = {0.5: (1.283833, 1.487), 1: (1, 1.571), 1.5: (0.968933, 1.877), 2: (0.953873, 2.333)}


@pytest.mark.parametrize(("classical", "keys"), [(False, 5000), (True, 100)])
def test_one_row_has_the_variance_of_four_wise_signs(classical, keys):
    make = partial(TugOfWar, width=256, depth=1, classical=classical)
    sketches = over_seeds(make, np.arange(keys), np.ones(keys, int), 1000)
    bias, error = bias_and_error([sketch.estimate() for sketch in sketches], keys)
    assert abs(bias) < 0.01 and 0.08 < error < 0.097


@pytest.mark.parametrize("keys", [2, 40])
def test_moments_and_joins_hold_at_their_confidence(keys):
    make = partial(TugOfWar, width=40, depth=3, delta=0.2)
    ours = list(over_seeds(make, np.arange(keys), None, 150))
    theirs = over_seeds(make, np.arange(keys) + keys // 2, None, 150)
    check_coverage([sketch.estimate() for sketch in ours], keys * 1000**2)
    sizes = [a.inner_product(b) for a, b in zip(ours, theirs, strict=True)]
    assert all(size.upper < math.inf for size in sizes)
    check_coverage(sizes, keys // 2 * 1000**2)


@pytest.mark.parametrize("sketch", [TugOfWar(width=2, depth=1), StableSketch(width=3)])
def test_too_few_counters_give_no_finite_upper_bound(sketch):
    sketch.update(range(9))
    assert sketch.estimate().upper == math.inf


@pytest.mark.parametrize("p", PUBLISHED)
def test_stable_sketches_have_their_published_error(p):
    middle, density = _median_and_density(p)
    assert (middle, p / (2 * middle * density)) == pytest.approx(PUBLISHED[p], abs=6e-4)
    weights = np.arange(-15, 15)
    sketches = over_seeds(partial(StableSketch, p, width=400, delta=0.1), weights, weights, 300)
    found, truth = [sketch.estimate() for sketch in sketches], (abs(weights) ** p).sum()
    bias, error = bias_and_error(found, truth)
    assert abs(bias) < 0.03 and error < 1.2 * PUBLISHED[p][1] / 20
    check_coverage(found, truth)


@pytest.mark.parametrize("p", [0.5, 0.77, 1, 1.5, 2])
def test_variates_follow_the_formula_with_every_width_of_instruction(p):
    def variate(j):
        first, second = (((draw(hash_key(b"k", 0), 2 * j + i) >> 12) + 0.5) / 2**52 for i in (1, 2))
        angle, wait = math.pi * (first - 0.5), -math.log(second)
        tilt = (math.cos((1 - p) * angle) / wait) ** ((1 - p) / p)
        return 2**16 * math.sin(p * angle) / math.cos(angle) ** (1 / p) * tilt

    found = []
    for widest in range(3):
        sketch = StableSketch(p, width=1003)
        sketch._kernel.widest = widest
        sketch.add(b"k")
        found.append(sketch._kernel.values())
    assert found[0] == found[1] == found[2]
    assert found[0] == pytest.approx([variate(j) for j in range(1003)], rel=1e-8, abs=0.51)


@pytest.mark.parametrize("p", PUBLISHED)
def test_deleting_in_another_order_leaves_all_zeros(p):
    rng = random.Random(0)
    updates = [(rng.randrange(500), rng.randint(1, 10**12)) for _ in range(1000)]
    sketch = StableSketch(p, width=50, memory="4KB")  # so that the buffer overflows
    sketch.update(*zip(*updates, strict=True))
    assert sketch.estimate().lower > 0
    rng.shuffle(updates)
    sketch.update([key for key, _ in updates], [-weight for _, weight in updates])
    assert not any(sketch._kernel.values()) and sketch.estimate().upper == 0


def test_exact_moments_and_joins():
    ours, theirs = Exact(), Exact()
    ours.update(["a", "b", "c", "c"], [4, -9, 1, -1])
    theirs.update({"a": 2**62, "z": 1})
    assert [ours.moment(p).estimate for p in (0, 0.5, 1, 2)] == [2, 5, 13, 97]
    assert ours.inner_product(theirs).estimate == 2**64
