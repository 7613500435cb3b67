from fractions import Fraction

import pytest

from hitters.common.errors import ParameterError
from hitters.common.parameters import bytes_of, proportion


@pytest.mark.parametrize("value", [0.07, "0.07", " 7% ", "7e-2"])
def test_a_proportion_is_exact(value):
    assert proportion("error", value) == Fraction(7, 100)


@pytest.mark.parametrize("value", [0, 1.5, "101%", "1/0", "nan", "1e-999999999", 1e-31, None])
def test_a_bad_proportion_is_refused_by_name(value):
    with pytest.raises(ParameterError, match=r"^error must be"):
        proportion("error", value)


@pytest.mark.parametrize(
    ("size", "expected"), [(7, 7), ("7", 7), ("64KB", 2**16), ("1.5g", 3 << 29), ("2 MiB", 2**21)]
)
def test_sizes(size, expected):
    assert bytes_of(size) == expected


@pytest.mark.parametrize("size", ["", "MB", "-1KB", "0", "1 parsec", 1.5])
def test_a_bad_size_is_refused(size):
    with pytest.raises(ParameterError, match=r"^memory must be"):
        bytes_of(size)
