import hashlib
import random
import struct

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

import hitters
from hitters import DataSketchesHLL, Distinct, Exact, RedisHyperLogLog
from hitters.common.errors import InputError, KindError, MergeError, ParameterError
from tests.support import lines

BOTH = [RedisHyperLogLog, DataSketchesHLL]


def filled(sketch, keys):
    sketch.update(keys)
    return sketch


def registers(sketch):
    return sketch._kernel.register_bytes()


@pytest.mark.parametrize(
    ("key", "index", "rank"),
    [
        ("", 5938, 2),
        ("a", 12711, 2),
        (1, 7527, 1),
        ("12345678", 10579, 3),
        ("hello world!!", 5226, 1),
        ("é", 13353, 1),
        (b"\xff\x00", 290, 4),
    ],
)
def test_a_key_lands_in_the_register_that_redis_picks(key, index, rank):
    touched = enumerate(registers(filled(RedisHyperLogLog(), [key])))
    assert [pair for pair in touched if pair[1]] == [(index, rank)]


@pytest.mark.parametrize(
    ("key", "coupon"),
    [
        ("a", "2f823b04"),
        ("é".encode(), "8cfde005"),
        (0, "cbd7c204"),
        (-0.0, "cbd7c204"),
        (-1, "d964e70b"),
        (1.5, "22822a14"),
        (float("nan"), "eb31bd18"),
    ],
)
def test_a_key_gives_the_coupon_of_datasketches(key, coupon):
    (found,) = filled(DataSketchesHLL(), [key])._kernel.coupons()
    assert struct.pack("<I", found).hex() == coupon


def test_redis_registers_for_many_keys():
    sketch = filled(RedisHyperLogLog(), np.arange(100_000))
    assert hashlib.sha256(registers(sketch)).hexdigest()[:16] == "4a23903d22e586fc"
    assert sketch.estimate().estimate == 99565


@given(st.lists(st.integers(-(2**70), 2**70) | st.sampled_from([0, -(2**63), 2**63 - 1, 2**63])))
def test_redis_counts_an_integer_as_its_text(numbers):
    as_text = registers(filled(RedisHyperLogLog(), list(map(str, numbers))))
    assert registers(filled(RedisHyperLogLog(), numbers)) == as_text
    assert registers(hitters.from_redis(hitters.to_redis(filled(Exact(), numbers)))) == as_text


def test_the_empty_string_counts_only_in_redis():
    keys = pa.array(["", None, ""])
    assert [filled(kind(), keys).estimate().estimate for kind in BOTH] == [1, 0]


@pytest.mark.parametrize("kind", BOTH)
@pytest.mark.parametrize("size", [7, 8, 384, 385, 700, 20_000])
def test_merging_equals_one_pass(kind, size):
    cut = size // 2
    parts = filled(kind(), range(cut + 2)), filled(kind(), range(cut, size))
    whole = filled(kind(), [*range(cut + 2), *range(cut, size)])
    assert parts[0] + parts[1] == parts[1] + parts[0] == whole == hitters.loads(whole.to_bytes())


@pytest.mark.parametrize("size", [5, 300, 1000, 20_000])
def test_a_merge_has_the_lower_precision(size):
    fine = filled(DataSketchesHLL(precision=14), range(size))
    coarse = filled(DataSketchesHLL(precision=12), range(size, size + 3))
    assert fine + coarse == coarse + fine == filled(DataSketchesHLL(), range(size + 3))


@pytest.mark.parametrize(
    ("make", "size"),
    [
        (RedisHyperLogLog, 200),
        (RedisHyperLogLog, 30_000),
        (lambda: DataSketchesHLL(precision=8), 600),
        (lambda: DataSketchesHLL(precision=18), 20_000),
    ],
)
def test_bounds_hold_as_often_as_they_say(make, size):
    """Binomial(150, 0.01) passes 10 less than once in a million. Repeats keep the total high."""
    rng, misses, narrow = random.Random(size), 0, 0
    for _ in range(150):
        start, sketch = rng.getrandbits(50), make()
        sketch.update(np.arange(start, start + size), np.full(size, 2))
        count = sketch.estimate()
        misses += not count.lower <= size <= count.upper
        narrow += count.estimate != size
    assert misses <= 10 < narrow


def test_a_count_is_at_most_the_total_unless_that_is_unknown():
    sketch = filled(RedisHyperLogLog(), range(2000))
    assert sketch.estimate().upper == 2000
    imported = hitters.from_redis(hitters.to_redis(sketch))
    assert (imported.estimate().estimate, imported.total()) == (2007, 0)
    imported += filled(RedisHyperLogLog(), [0])
    assert hitters.loads(imported.to_bytes()).estimate().estimate == 2007


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (RedisHyperLogLog, DataSketchesHLL),
        (Distinct, RedisHyperLogLog),
        (DataSketchesHLL, Distinct),
    ],
)
def test_different_hashes_refuse_to_merge_and_say_why(ours, theirs):
    with pytest.raises(MergeError, match=r"hashes keys with Murmur.* would count twice.*--hash"):
        ours().merge(theirs())


@pytest.mark.parametrize(
    ("kind", "key"), [(RedisHyperLogLog, 1.5), (RedisHyperLogLog, ("a", "b")), (BOTH[1], (1, 2))]
)
def test_keys_that_the_other_program_has_no_rule_for(kind, key):
    sketch = kind()
    with pytest.raises(KindError, match="has no rule for hashing"):
        sketch.add(key)
    assert sketch == kind()


def test_text_is_read_as_integers_on_request(write):
    numbers = [0, -1, 2**63 - 1, -(2**63), *range(5, 1000)]
    sketch = hitters.scan(write(lines(numbers)), sketch=DataSketchesHLL(integers=True))
    assert sketch == filled(DataSketchesHLL(integers=True), numbers)
    with pytest.raises(KindError, match="expected text keys, found integer"):
        filled(DataSketchesHLL(), ["1"]).merge(sketch)


@pytest.mark.parametrize("text", ["x", "", "-", "1.0", str(2**63), str(-(2**63) - 1), "9" * 20])
def test_text_that_is_no_long(write, text):
    with pytest.raises(InputError, match=f"input0.txt: the key '{text}' is not a 64-bit integer"):
        hitters.scan(write(f"1\n{text}\n"), sketch=DataSketchesHLL(integers=True))


def test_sizes():
    assert DataSketchesHLL(error="1%")._parameters()["precision"] == 17
    assert DataSketchesHLL(memory="64KB").nbytes == 2**16
    for impossible in ({"error": 1e-4}, {"precision": 22}, {"error": 0.01, "memory": "1KB"}):
        with pytest.raises(ParameterError):
            DataSketchesHLL(**impossible)
