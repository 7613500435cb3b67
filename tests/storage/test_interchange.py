"""The formats of Redis and DataSketches, against known images and the `datasketches` package."""

import contextlib
import gzip
import random
import struct
import tracemalloc
from collections import Counter
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import hitters
from hitters import (
    DataSketchesHLL,
    Distinct,
    Exact,
    FrequentItems,
    RedisHyperLogLog,
    TopK,
    from_datasketches,
    from_redis,
    to_datasketches,
    to_redis,
)
from hitters.common.errors import MergeError, SketchFileError
from hitters.storage.interchange import summed
from tests.servers import need
from tests.support import counts_of, zipf_keys

REDIS_ABC = bytes.fromhex("48594c4c 01 000000 0000000000000080 60f3 80 50b1 84 4bfb 80 425a")
SUMS = "0000008000402740 0000000000000000 0a000000 01000000"
ESCAPED = [
    f"0a01070402080002 ec055711df882240 {SUMS} 100010030020f200 0d000048",
    f"0a01070402000002 ec055711df882240 {SUMS} 100010030020f200 00000000 0d000048 0000000000000000",
]
UNION = (
    "0a0107040010020a 0000000000000000 000000000000fb3f 0000000000000000 03000000 00000000"
    "04020307030403060304050202030704"
)


@pytest.fixture(scope="module")
def theirs():
    need(packages=["datasketches"])
    import datasketches

    return datasketches


def filled(sketch, keys):
    sketch.update(keys)
    return sketch


def one_by_one(sketch, keys):
    for key in keys:
        sketch.update(key)
    return sketch


def state(sketch):
    return sketch._kernel.register_bytes(), sketch._kernel.coupons()


def test_a_known_redis_value():
    assert to_redis(filled(RedisHyperLogLog(), ["a", "b", "c"])) == REDIS_ABC
    assert to_redis(RedisHyperLogLog())[16:] == b"\x7f\xff"
    wrong_cache = REDIS_ABC[:8] + struct.pack("<Q", 999) + REDIS_ABC[16:]
    assert hitters.loads(wrong_cache).estimate().estimate == 3


@pytest.mark.parametrize("sparse", [True, False])
def test_the_line_feed_that_redis_cli_adds(sparse):
    value = to_redis(from_redis(REDIS_ABC), sparse=sparse)
    assert to_redis(from_redis(value + b"\n")) == REDIS_ABC


@given(st.dictionaries(st.integers(0, 16383), st.integers(1, 51)), st.booleans())
def test_any_registers_survive_the_redis_format(ranks, sparse):
    registers = bytes(ranks.get(index // 6 * 6, 0) for index in range(16384))
    value = to_redis(RedisHyperLogLog._imported(registers), sparse=sparse)
    assert from_redis(value)._kernel.register_bytes() == registers


@pytest.mark.parametrize("image", ESCAPED)
def test_a_register_beyond_four_bits(image):
    sketch = hitters.loads(bytes.fromhex(image))
    assert list(state(sketch)[0]) == [0, 1, 0, 0, 0, 1, 3, 0, 0, 0, 0, 2, 2, 18, 0, 0]


def test_the_least_value_is_added_only_to_four_bit_registers():
    ours = filled(DataSketchesHLL(precision=4), range(100))
    assert state(hitters.loads(bytes.fromhex(UNION))) == state(ours)


@pytest.mark.parametrize("width", ["HLL_4", "HLL_6", "HLL_8"])
@pytest.mark.parametrize("precision", [4, 7, 8, 12])
@pytest.mark.parametrize("size", [0, 1, 7, 8, 24, 25, 384, 385, 30_000])
def test_hll_images_of_datasketches_load(theirs, width, precision, size):
    other = one_by_one(theirs.hll_sketch(precision, getattr(theirs, width)), range(size))
    ours = filled(DataSketchesHLL(precision=precision), range(size))
    for image in (other.serialize_compact(), other.serialize_updatable()):
        loaded = hitters.loads(hitters.loads(image).to_bytes())
        assert state(loaded) == state(ours)
        assert loaded.estimate().estimate == round(other.get_estimate())
        back = theirs.hll_sketch.deserialize(to_datasketches(loaded))
        assert back.get_estimate() == other.get_estimate()


@pytest.mark.parametrize("size", [0, 3, 8, 24, 25, 384, 385, 20_000])
@pytest.mark.parametrize("key", [lambda n: "é" * (n % 23) + str(n), lambda n: n / 4])
def test_datasketches_reads_and_goes_on_from_our_hll(theirs, size, key):
    keys = list(map(key, range(size + 50)))
    other = theirs.hll_sketch.deserialize(to_datasketches(filled(DataSketchesHLL(), keys[:size])))
    assert other.get_estimate() == pytest.approx(size, rel=0.05)
    union = theirs.hll_union(12)
    union.update(other)
    image = one_by_one(union, keys[size:]).get_result().serialize_compact()
    assert state(hitters.loads(image)) == state(filled(DataSketchesHLL(), keys))


def test_the_running_estimate_goes_when_a_register_changes(theirs):
    other = one_by_one(theirs.hll_sketch(12), range(30_000))
    sketch = DataSketchesHLL() + hitters.loads(other.serialize_compact())
    assert filled(sketch, range(100)).estimate().estimate == 30397
    count = filled(sketch, range(60_000)).estimate()
    assert count.estimate == pytest.approx(60_000, rel=0.04)


def assert_bounds(bounds_of, keys, absent):
    for key, count in {**Counter(keys), absent: 0}.items():
        lower, upper = bounds_of(key)
        assert lower <= count <= upper, key


@pytest.mark.parametrize("bits", [3, 6, 12])
def test_frequent_strings_load_with_their_bounds_and_merge(theirs, bits):
    keys, more = ["", "é", *zipf_keys(5000, 800)], zipf_keys(3000, 500, seed=1)
    other = one_by_one(theirs.frequent_strings_sketch(bits), keys)
    ours = hitters.loads(other.serialize())
    assert ours.total() == len(keys)
    for key in set(keys):
        if other.get_lower_bound(key):
            assert ours[key].lower == other.get_lower_bound(key)
        assert ours[key].upper <= other.get_upper_bound(key)
    ours += filled(TopK(counters=100), more)
    ours = summed(filled(Exact(), more), ours)
    ours = hitters.loads(filled(ours, more).to_bytes())
    assert_bounds(lambda key: (ours[key].lower, ours[key].upper), keys + 3 * more, "none")


@pytest.mark.parametrize("make", [lambda: TopK(counters=50), TopK, Exact, FrequentItems])
def test_datasketches_gives_true_bounds_from_our_top_list(theirs, make):
    keys = ["", "é", *zipf_keys(5000, 800)]
    other = theirs.frequent_strings_sketch.deserialize(to_datasketches(filled(make(), keys)))
    assert other.total_weight == len(keys)
    assert other.get_lower_bound("k0") == keys.count("k0")
    assert_bounds(lambda key: (other.get_lower_bound(key), other.get_upper_bound(key)), keys, "no")


def test_frequent_longs_in_both_directions(theirs):
    counts, serde = {1: 3, -2: 1, 0: 2, 4: 5, 2**63 - 1: 1}, theirs.PyLongsSerDe()
    other = theirs.frequent_items_sketch.deserialize(to_datasketches(filled(TopK(), counts)), serde)
    assert {key: other.get_estimate(key) for key in counts} == counts
    assert counts_of(hitters.loads(other.serialize(serde))) == counts


@pytest.mark.parametrize("keys", [["abcd"], ["éé", "1000"], [4], [0], [0, 8], [4, 4 + 2**40], [""]])
def test_strings_and_longs_of_the_same_size_are_told_apart(keys):
    assert set(counts_of(hitters.loads(to_datasketches(filled(Exact(), keys))))) == set(keys)


def test_the_type_of_item_can_be_given():
    image = to_datasketches(filled(Exact(), ["abcd"]))
    assert counts_of(from_datasketches(image, items="integer")) == {0x6463626100000004: 1}
    with pytest.raises(SketchFileError, match="expected 1 strings"):
        from_datasketches(to_datasketches(filled(Exact(), [7])), items="text")


def test_a_sketch_that_has_dropped_every_key_keeps_its_total(theirs):
    with pytest.warns(UserWarning, match="holds no key"):
        image = to_datasketches(filled(TopK(counters=6), list("abcdefg")))
    other, ours = theirs.frequent_strings_sketch.deserialize(image), hitters.loads(image)
    assert (other.total_weight, other.get_upper_bound("a")) == (7, 1)
    assert (ours.total(), ours["a"].upper) == (7, 1)


@pytest.mark.parametrize(
    ("export", "sketch", "cause"),
    [
        (to_datasketches, filled(TopK(), [b"\xff"]), "not UTF-8"),
        (to_datasketches, filled(TopK(), [("a", "b")]), r"\(text, text\) keys"),
        (to_datasketches, filled(TopK(), [2**64]), "more than 64 bits"),
        (to_datasketches, filled(Exact(), {"a": -1, "b": 2}), "negative counts"),
        (to_datasketches, Distinct(), "--hash datasketches"),
        (to_datasketches, RedisHyperLogLog(), "--hash datasketches"),
        (to_redis, DataSketchesHLL(), "--hash redis"),
        (to_redis, filled(TopK(counters=2), list("abcd")), "keys are no longer there"),
    ],
)
def test_what_a_format_cannot_hold(export, sketch, cause):
    with pytest.raises(MergeError, match=cause):
        export(sketch)


def images():
    yield REDIS_ABC
    yield to_redis(filled(RedisHyperLogLog(), range(5000)))
    yield from map(bytes.fromhex, [*ESCAPED, UNION])
    for size in (0, 3, 20):
        yield to_datasketches(filled(DataSketchesHLL(), range(size)))
    yield to_datasketches(filled(TopK(counters=6), ["first key"] * 9 + ["second"] * 5))
    yield to_datasketches(filled(TopK(counters=6), [10] * 9 + list(range(9))))


IMAGES = list(images())


@pytest.mark.parametrize("image", IMAGES, ids=range(len(IMAGES)))
def test_an_image_of_the_wrong_length_is_refused(image):
    for wrong in [
        *(image[:size] for size in range(min(len(image), 200))),
        image[:-1],
        image + b"x",
    ]:
        with pytest.raises(SketchFileError):
            hitters.loads(wrong)


@pytest.mark.parametrize("image", IMAGES, ids=range(len(IMAGES)))
def test_damage_is_refused_or_leaves_a_sound_sketch(image):
    rng = random.Random(1)
    tracemalloc.start()
    try:
        for place in range(min(len(image), 64)):
            for value in (0, 0xFF, 0x7F, 21, image[place] ^ 1 << rng.randrange(8)):
                with contextlib.suppress(SketchFileError):
                    sketch = None
                    sketch = hitters.loads(image[:place] + bytes([value]) + image[place + 1 :])
                if sketch is not None:
                    assert hitters.loads(sketch.to_bytes()) == sketch
                    assert sketch.nbytes <= 2**22
        assert tracemalloc.get_traced_memory()[1] < 2**24
    finally:
        tracemalloc.stop()


def patched(image, place, data):
    return image[:place] + data + image[place + len(data) :]


@pytest.mark.parametrize(
    ("image", "cause"),
    [
        (patched(REDIS_ABC, 4, b"\2"), "unknown Redis encoding 2"),
        (patched(REDIS_ABC, 17, b"\xf2"), "do not add up to 16,384"),
        (patched(IMAGES[1], 16, b"\x3f"), "impossible value 63"),
        (patched(IMAGES[2], 8, struct.pack("<d", 1e12)), "estimate does not agree"),
        (patched(IMAGES[2], 8, struct.pack("<d", float("nan"))), "estimate does not agree"),
        (patched(IMAGES[2], 48, b"\x0c"), "exceptions .* do not agree"),
        (patched(IMAGES[4], 45, b"\x05"), "do not agree with its header"),
        (patched(IMAGES[4], 3, b"\x28"), "lgK must be from 4 to 21, not 40"),
        (patched(IMAGES[7], 8, b"\xff\xff\xff\xff"), "should have 17,179,869,192 bytes"),
        (patched(IMAGES[8], 3, b"\x1f\x1f\0\0\0\0\0\0\x40"), "items do not fit 71 bytes"),
        (patched(IMAGES[8], 16, b"\x05"), "pass the total"),
        (patched(IMAGES[8], 16, b"\x50"), "do not add up to the total"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_an_inconsistent_image_is_refused_by_its_cause(image, cause):
    with pytest.raises(SketchFileError, match=cause):
        hitters.loads(image)


def test_files_are_recognised_by_their_content(write):
    assert hitters.load(write(REDIS_ABC)).estimate().estimate == 3
    packed = write(gzip.compress(REDIS_ABC))
    sketch = hitters.scan([packed, write("c\nd\n")], sketch=RedisHyperLogLog)
    assert sketch.estimate().estimate == 4
    assert counts_of(hitters.scan([write(IMAGES[8]), write("second\n")]))["second"] == 6
    assert counts_of(hitters.scan(write("HYLLA\nHYLL\n"))) == {"HYLLA": 1, "HYLL": 1}
    with pytest.raises(SketchFileError, match=r"more than the .* bytes that it can have"):
        hitters.load(write(REDIS_ABC + bytes(2**20)))


def test_golden_files_of_imported_sketches_still_open():
    folder = Path(__file__).with_name("golden")
    redis, hll = (hitters.load(folder / f"{name}.hit") for name in ("redis", "running-estimate"))
    assert (to_redis(redis), redis.total(), redis.estimate().estimate) == (REDIS_ABC, 0, 3)
    assert state(hll) == state(hitters.loads(bytes.fromhex(ESCAPED[0])))
    assert to_datasketches(hll)[8:16].hex() == "ec055711df882240"
