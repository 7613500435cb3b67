"""The counting Bloom filter, Count-Min and the Count Sketch against their published behaviour."""

import math
from collections import Counter
from functools import partial

import numpy as np
import pytest

from hitters import CountingBloom, CountMin, CountMinTopK, CountSketch
from hitters.common.errors import InputError, ParameterError
from hitters.native._hashing import hash_key
from tests.statistics import check_coverage, over_seeds
from tests.support import zipf_keys


def test_bloom_has_no_false_negatives_and_the_stated_false_positives():
    seen = CountingBloom(capacity=10_000, delta=0.01)
    assert (seen._parameters()["counters"], seen._parameters()["hashes"]) == (95_851, 7)
    seen.update(range(20_000))
    seen.update(range(10_000, 20_000), [-1] * 10_000)
    assert all(key in seen for key in range(10_000))
    assert 230 < sum(key in seen for key in range(10_000, 40_000)) < 370  # 300, and 4 deviations


def test_one_hash_is_too_high_by_the_others_share_on_average():
    make = partial(CountingBloom, error=0.1, delta=0.5)
    assert make()._parameters()["counters"] == 20
    counts = [s[0] for s in over_seeds(make, np.arange(201), np.ones(201, int), 300)]
    assert min(c.estimate for c in counts) >= 1 and abs(np.mean([int(c) for c in counts]) - 11) < 1
    check_coverage(counts, 1)


def test_count_min_rows_are_independent_and_shifted_copies_are_not():
    absent, ours, shifted = [b"absent %d" % n for n in range(5000)], 0, 0
    heavy = [b"heavy %d" % n for n in range(8)]
    for sketch in over_seeds(partial(CountMin, width=64, depth=5), heavy, None, 20):
        ours += sum(min(sketch._kernel.readings(key)) > 0 for key in absent)
        taken = {hash_key(key, sketch._kernel.seed) % 64 for key in heavy}
        shifted += sum(hash_key(key, sketch._kernel.seed) % 64 in taken for key in absent)
    assert ours <= 12 < shifted  # (1/8)^5 of 100,000 is 3


def test_sizes_are_the_published_ones():
    shapes = [cls(error=0.01, delta=0.001)._parameters() for cls in (CountMin, CountSketch)]
    assert [(shape["width"], shape["depth"]) for shape in shapes] == [(272, 7), (80_000, 13)]


@pytest.mark.parametrize(
    "make",
    [
        partial(CountMin, width=20, depth=1),
        partial(CountMin, width=20, depth=3, signed=True),
        partial(CountingBloom, counters=60, hashes=3),
        partial(CountSketch, width=60, depth=1),
    ],
)
def test_bounds_hold_on_the_worst_streams(make):
    for rivals in (1, 3, 8):  # a few keys, each about as heavy as the slack
        sketches = over_seeds(partial(make, delta=0.2), np.arange(rivals), None, 150)
        check_coverage([sketch[-1] for sketch in sketches], 0)


def test_conservative_update_lies_between_the_truth_and_the_plain_estimate():
    keys = zipf_keys(5000, 500)
    plain, careful = CountMin(width=100, depth=4), CountMin(width=100, depth=4, conservative=True)
    plain.update(keys)
    careful.update(keys)
    rows = [(n, careful[key].estimate, plain[key].estimate) for key, n in Counter(keys).items()]
    assert all(truth <= low <= high for truth, low, high in rows)
    assert sum(row[1] for row in rows) < 0.8 * sum(row[2] for row in rows)
    with pytest.raises(ParameterError, match="no inner product"):
        careful.inner_product(careful)


def test_a_negative_count_is_refused_unless_the_sketch_is_signed():
    strict, other, signed = CountMin(), CountMin(), CountMin(signed=True)
    strict.update({"a": 5})
    assert strict["a"].estimate == 5
    other.update({"b": 1})
    with pytest.raises(InputError, match="more was deleted"):
        (strict - other)["a"]
    signed.update({"a": 5, "b": -3})
    assert signed["b"].estimate == -3


def test_the_inner_product_is_never_too_low():
    make = partial(CountMin, width=30, depth=2, delta=0.2)
    sides = (over_seeds(make, keys, [2**40] * 9, 100) for keys in (range(9), range(6, 15)))
    sizes = [a.inner_product(b) for a, b in zip(*sides, strict=True)]
    assert min(size.estimate for size in sizes) >= 3 * 2**80
    check_coverage(sizes, 3 * 2**80)


def test_the_heap_has_no_duplicates_and_bounds_every_key_outside_it():
    keys = zipf_keys(20_000, 3000)
    counts, halves = Counter(keys), [CountMinTopK(phi=0.02, error=0.01) for _ in range(2)]
    halves[0].update(keys[:9000])
    halves[1].update(keys[9000:])
    whole = halves[0].copy()
    whole.update(keys[9000:])
    for sketch in (whole, sum(halves)):
        ranking = sketch.ranking()
        found = dict(ranking.items)
        assert 90 <= len(found) == len(ranking.items) <= 100
        assert all(n <= ranking.ceiling < 400 for key, n in counts.items() if key not in found)
        assert all(c.lower <= counts[key] <= c.upper for key, c in found.items())


def test_a_light_key_that_hides_behind_heavy_ones_keeps_true_bounds_in_a_list():
    sketch = CountMinTopK(width=8, depth=2, candidates=20)
    sketch.update(range(2), [10_000] * 2)
    sketch.update(range(2, 1000))
    assert all(count.lower <= 1 for key, count in sketch.most_common() if key >= 2)


def test_count_sketch_is_unbiased_and_count_min_is_not():
    keys, weights = np.arange(20_001), np.array([300] + [1] * 20_000)

    def errors(cls):
        sketches = over_seeds(partial(cls, width=1024, depth=5), keys, weights, 200)
        return np.array([sketch[0].estimate - 300 for sketch in sketches])

    ours = errors(CountSketch)  # the median of five has 0.54 of a row's deviation, which is 4.4
    assert abs(ours.mean()) < 0.7 < errors(CountMin).mean() and math.sqrt((ours**2).mean()) < 3


def test_a_key_that_is_heavy_only_by_the_l2_norm_is_found():
    keys = np.random.default_rng(0).permutation([-1] * 150 + [-2] * 20 + list(range(40_000)))
    sketch = CountSketch(phi=0.5)
    sketch.update(keys)
    assert [key for key, _ in sketch.heavy_hitters(0.5)] == [-1]
    with pytest.raises(ParameterError, match="holds no keys"):
        CountSketch().most_common()
