import math
import random
from collections import Counter

import numpy as np
import pytest

from hitters import DyadicCountMin
from hitters.common.errors import InputError, KindError, MergeError, ParameterError
from tests.support import counts_of


def test_what_is_deleted_leaves_no_trace():
    rng = np.random.default_rng(0)
    noise, heavy = rng.integers(0, 2**32, 100_000), rng.integers(0, 2**32, 10)
    churned, plain = DyadicCountMin(bits=32, phi=0.05), DyadicCountMin(bits=32, phi=0.05)
    churned.update(noise)
    for sketch in (churned, plain):
        sketch.update(heavy, [50] * 10)
    churned.update(noise, np.full(len(noise), -1))
    assert churned == plain
    assert [key for key, _ in churned.heavy_hitters(0.05)] == sorted(heavy)


@pytest.mark.parametrize(
    ("bits", "step", "width"), [(10, 1, 8), (13, 4, 30), (13, 5, 5000), (70, 4, 9)]
)
def test_ranges_and_quantiles_always_hold(bits, step, width):
    rng = random.Random(bits)
    keys = sorted(rng.getrandbits(rng.randint(1, bits)) for _ in range(500))
    sketch = DyadicCountMin(bits=bits, step=step, width=width, depth=2)
    sketch.update(keys)
    for _ in range(40):
        first, last = sorted(rng.choice([0, 2**bits - 1, *rng.sample(keys, 6)]) for _ in range(2))
        weight, share = sketch.between(first, last), rng.randint(1, 100)
        assert weight.lower <= sum(first <= key <= last for key in keys) <= weight.upper
        found = sketch.quantile(f"{share}%")
        assert found.lower <= keys[math.ceil(share * 5) - 1] <= found.upper
        assert width < 5000 or (weight.exact and found.exact)


def test_no_heavy_key_is_missed_and_no_light_one_listed():
    keys = np.random.default_rng(1).zipf(1.2, 50_000) % 2**32
    sketch, counts = DyadicCountMin(bits=32, phi=0.01, error=0.005), Counter(keys.tolist())
    sketch.update(keys)
    found = dict(sketch.heavy_hitters(0.01))
    assert {key for key, count in counts.items() if count >= 500} <= found.keys()
    assert all(
        counts[key] > 250 and count.upper - count.lower <= 250 for key, count in found.items()
    )
    with pytest.raises(ParameterError, match="so small a share"):
        sketch.heavy_hitters(0.0001)


def test_addresses_of_both_families_come_back_as_text():
    sketch = DyadicCountMin(phi=0.1)
    sketch.update({"192.0.2.7": 5, "2001:DB8:0::1": 3, "192.0.2.200": 1, "198.51.100.1": 1})
    assert dict(sketch.heavy_hitters(0.3)).keys() == {"192.0.2.7", "2001:db8::1"}
    assert sketch.between("192.0.2.0", "192.0.2.255").estimate == 6
    assert sketch.quantile(0.5).estimate == "192.0.2.7"
    numbers = DyadicCountMin(phi=0.1)
    numbers.update(["0", str(2**128 - 1)])
    assert counts_of(numbers) == {"0": 1, str(2**128 - 1): 1}
    with pytest.raises(MergeError, match="addresses"):
        sketch += numbers


@pytest.mark.parametrize(
    "keys",
    [
        [1, -1],
        [1, 2**32],
        [1, 2**200],
        ["1", "x"],
        ["1", "01"],
        ["1", ""],
        ["1", "192.0.2.1"],
        ["::1"],
    ],
)
def test_a_key_outside_the_universe_is_refused_before_any_is_counted(keys):
    sketch = DyadicCountMin(bits=32, error=0.1)
    with pytest.raises(InputError, match="counts integers"):
        sketch.update(keys)
    assert sketch == DyadicCountMin(bits=32, error=0.1)


def test_floats_and_negative_counts_are_refused():
    sketch = DyadicCountMin(bits=8)
    with pytest.raises(KindError, match="float"):
        sketch.add(1.5)
    sketch.update([1, 2], [5, -1])
    with pytest.raises(InputError, match="more was deleted"):
        sketch.most_common()
    sketch.add(2)
    assert counts_of(sketch) == {1: 5}
