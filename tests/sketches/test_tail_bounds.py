import pytest

from hitters.sketches.tail_bounds import (
    binary_search,
    binomial_tail,
    median_depth,
    tolerated_chance,
)


def test_the_median_rule():
    assert [median_depth(1 / 8, delta) for delta in (0.05, 0.01, 0.001, 1e-6)] == [3, 7, 13, 27]
    assert binomial_tail(10, 0.5, 8) == pytest.approx(56 / 1024)
    assert binomial_tail(7, tolerated_chance(7, 0.01), 4) == pytest.approx(0.01)
    assert tolerated_chance(1, 0.2) == pytest.approx(0.2)


@pytest.mark.parametrize(
    ("low", "high", "threshold", "expected"),
    [(3, 9, 0, 3), (3, 9, 7, 7), (3, 9, 99, 9), (4, 4, 9, 4), (1, 2**63 - 1, 2**62, 2**62)],
)
def test_the_binary_search(low, high, threshold, expected):
    assert binary_search(low, high, lambda n: n >= threshold) == expected
