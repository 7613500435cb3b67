"""The hash families against their definitions, and the tail bounds."""

import math
from array import array

import pytest

import hitters
from hitters.native._hashing import hash_key
from hitters.sketches._array_kernel import random_word as draw

P = 2**61 - 1


def words(seed, family, row, count):
    return [draw(draw(draw(seed, family), row + 1), i + 1) for i in range(count)]


def bucket(seed, row, hashed, width):
    low, high, offset = words(seed, 1, row, 3)
    return ((low * (hashed % 2**32) + high * (hashed >> 32) + offset) % 2**64 >> 32) * width >> 32


def sign(seed, row, x, terms=4):
    value = sum((word >> 3) * x**i for i, word in enumerate(words(seed, 2, row, terms)))
    return -1 if value % P % 2 else 1


def test_draw_is_splitmix64():
    assert draw(0, 1) == 0xE220A8397B1DCDAF


@pytest.mark.parametrize("seed", [0, 7, 2**64 - 1])
def test_the_kernels_compute_the_published_families(seed):
    keys, expected = [b"key %d" % n for n in range(50)], [0] * 3 * 1009
    for key in keys:
        for row in range(3):
            hashed = hash_key(key, seed)
            expected[1009 * row + bucket(seed, row, hashed, 1009)] += sign(seed, row, hashed)
    sketch = hitters.CountSketch(width=1009, depth=3, seed=seed)
    sketch.update(keys)
    assert array("q", sketch._kernel.state()).tolist() == expected


def test_signs_are_four_wise_independent_and_pairwise_ones_are_not():
    def mean_product(terms):
        return sum(math.prod(sign(s, 0, x, terms) for x in range(4)) for s in range(5000)) / 5000

    assert abs(mean_product(4)) < 4 / math.sqrt(5000) < abs(mean_product(2))
