import random
from collections import Counter

import pytest

import hitters
from hitters import Estimate, Exact, TopK
from hitters.native._simd import levels, use_level
from tests.support import counts_of, zipf_keys


def top_of(keys, weights=None, **shape):
    sketch = TopK(**shape)
    sketch.update(keys, weights)
    return sketch


def random_stream(rng):
    keys = rng.choice([4, 30, 200])
    ranks = [int(keys ** rng.random()) for _ in range(rng.randrange(120))]
    ranks = rng.choice([ranks, sorted(ranks), sorted(ranks, reverse=True)])
    heaviest = rng.choice([1, 1, 9, 10**12])
    return [str(rank) * (1 + rank % 3 * 9) for rank in ranks], [
        rng.randint(1, heaviest) for _ in ranks
    ]


def random_tree(rng, depth, key_bytes):
    """A sketch made of updates and merges, and its true counts."""
    counters = rng.choice([6, 12, 24, 48])
    sketch, truth = TopK(counters=counters, key_bytes=key_bytes), Counter()
    for _ in range(rng.randint(1, 3)):
        if depth and rng.random() < 0.6:
            other, counts = random_tree(rng, depth - 1, key_bytes)
            sketch += hitters.loads(other.to_bytes())
            truth += counts
        else:
            keys, weights = random_stream(rng)
            sketch.update(keys, weights)
            for key, weight in zip(keys, weights, strict=True):
                truth[key] += weight
    return sketch, truth


@pytest.mark.parametrize("key_bytes", [10**6, 100])
def test_bounds_and_certified_rankings_hold_through_random_merge_trees(key_bytes):
    rng, certified = random.Random(key_bytes), 0
    for _ in range(1200):
        sketch, truth = random_tree(rng, 2, key_bytes)
        assert sketch.total() == truth.total()
        held, absent = dict(sketch.most_common()), sketch["never seen"]
        for key, count in truth.items():
            bounds = held.get(key, absent)
            assert bounds.lower <= count <= bounds.upper
        if key_bytes > 100:
            assert absent.upper <= truth.total() / (sketch._kernel.capacity / 2 + 1)
        best = sorted(truth.values(), reverse=True)
        for n in (1, 2, 5):
            ranking = sketch.ranking(n)
            listed = dict(ranking.items)
            assert all(count <= ranking.ceiling for k, count in truth.items() if k not in listed)
            if ranking.certain:
                certified += absent.upper > 0
                assert [truth[key] for key in listed] == best[:n]
        frequent = {key for key, count in truth.items() if 10 * count >= truth.total()}
        ranking = sketch.ranking(phi=0.1)
        if ranking.certain:
            assert dict(ranking.items).keys() == frequent
        if 10 * absent.upper < truth.total():
            assert dict(ranking.items).keys() >= frequent
    assert certified > 300


def plain_engine(keys, counters):
    """The algorithm, one key at a time."""
    table, floor = {}, 0
    for key in keys:
        lower, upper = table.get(key, (0, floor))
        table[key] = lower + 1, upper + 1
        if len(table) > counters:
            floor = sorted((upper for _, upper in table.values()), reverse=True)[counters // 2]
            table = {key: bounds for key, bounds in table.items() if bounds[1] > floor}
    return table


@pytest.mark.parametrize("counters", [2, 48, 768])
@pytest.mark.parametrize("padding", [0, 13, 40])
def test_the_kernel_equals_the_plain_algorithm(counters, padding, any_processor):
    keys = [key + "x" * padding for key in zipf_keys(20_000, 5000)]
    held = top_of(keys, counters=counters).most_common()
    assert {key: (c.lower, c.upper) for key, c in held} == plain_engine(keys, counters)


def test_keys_around_the_size_of_an_entry_stay_apart(any_processor):
    ends = [bytes([byte]) for byte in range(256)]
    keys = [fill * size + end for fill in (b"\0", b"a") for size in range(18) for end in ends]
    sketch = top_of([b"", *keys, *keys[::3]])
    truth = Counter([b"", *keys, *keys[::3]])
    assert counts_of(sketch) == counts_of(hitters.loads(sketch.to_bytes())) == truth
    assert all(sketch[key].estimate == count for key, count in truth.items())


def test_long_keys_that_differ_in_one_byte_stay_apart(any_processor):
    keys = [
        b"a" * at + b"b" + b"a" * (size - at) for size in range(15, 150) for at in range(size + 1)
    ]
    assert counts_of(top_of(keys + keys[::3], counters=20_000)) == Counter(keys + keys[::3])


@pytest.mark.parametrize("padding", [0, 13, 40])
def test_every_processor_saves_the_same_weighted_sketch(padding):
    keys = [key + "x" * padding for key in zipf_keys(20_000, 5000)]
    weights = [len(key) % 3 + at % 7 for at, key in enumerate(keys)]
    truth, saved = Counter(), set()
    for key, weight in zip(keys, weights, strict=True):
        truth[key] += weight
    for level in levels():
        use_level(level)
        sketch = TopK(counters=768)
        sketch.update(keys, weights)
        saved.add(sketch.to_bytes())
    assert len(saved) == 1
    assert all(sketch[key].lower <= total <= sketch[key].upper for key, total in truth.items())


def test_error_is_a_promise_whatever_the_keys_length():
    keys = [key * 100 for key in zipf_keys(30_000, 20_000, exponent=0.5)]
    assert 0 < top_of(keys, error=0.001)["absent"].upper <= 30


@pytest.mark.parametrize("length", [5, 1000])
def test_memory_is_a_limit_whatever_the_keys_length(length):
    sketch = TopK(memory="256KB")
    for part in range(10):
        sketch.update([f"{part}{n}".ljust(length) for n in range(3000)])
        assert sketch.nbytes <= 256 * 1024 + length


def test_a_key_larger_than_the_memory_is_still_found():
    huge = "x" * 300_000
    assert top_of([huge, "a", huge], memory="64KB").most_common(1) == [(huge, Estimate(2, 2, 2))]


def test_its_distinct_count_equals_that_of_a_distinct_sketch():
    keys, distinct = zipf_keys(50_000, 30_000), hitters.Distinct()
    distinct.update(keys)
    halves = top_of(keys[:9999], counters=64) + top_of(keys[9999:], counters=64)
    assert halves.distinct() == top_of(keys, counters=64).distinct() == distinct.estimate()


def test_a_table_that_a_purge_has_emptied_keeps_its_bounds():
    seven = hitters.loads(top_of(list("abcdefg"), counters=6).to_bytes())
    assert seven.total() == 7 and seven["a"] == Estimate(0, 0, 1)
    eight = top_of(["z"], counters=6) + seven
    assert eight.total() == 8 and eight["a"].upper >= 1


def test_a_merge_finds_a_leader_that_leads_in_neither_part():
    merged = top_of({"a": 3, "x": 2}) + top_of({"b": 3, "x": 2})
    assert merged.most_common() == [
        (key, Estimate(count, count, count)) for key, count in [("x", 4), ("a", 3), ("b", 3)]
    ]


def test_large_weights():
    assert top_of(["a", "a"], [2**32 - 1, 1])["a"].estimate == 2**32
    full = top_of(list(map(str, range(1000))), counters=8)
    full.add("late", 10**12)
    assert full.most_common(1)[0][0] == "late"
    limit = top_of({"a": 2**63 - 1})
    for overflow in (lambda: limit.add("a"), lambda: limit.merge(limit)):
        with pytest.raises(OverflowError):
            overflow()
    assert counts_of(limit) == {"a": 2**63 - 1}


def test_a_share_is_compared_exactly():
    keys = ["a"] * 7 + ["b"] * 93
    assert [key for key, _ in top_of(keys).heavy_hitters(0.07)] == ["b", "a"]


def test_exact_counts_take_deletions():
    rng, sketch, truth = random.Random(1), Exact(), Counter()
    for _ in range(60):
        changes = {rng.randrange(3000): rng.choice([-1, 1]) for _ in range(200)}
        sketch.update(changes)
        truth.update(changes)
    assert counts_of(sketch) == {key: count for key, count in truth.items() if count}
    assert sketch.distinct().estimate == len(counts_of(sketch))
    assert (sketch - sketch).most_common() == []


@pytest.mark.parametrize(
    "shape",
    [
        {"error": 0},
        {"error": 1e-15},
        {"error": 1e-6, "memory": "1MB"},
        {"error": 0.1, "phi": 0.01},
        {"error": 0.1, "counters": 8},
        {"counters": 7},
        {"memory": "lots"},
        {"memory": 10},
        {"seed": -1},
    ],
)
def test_impossible_parameters(shape):
    with pytest.raises(ValueError, match=r"error|counters|memory|seed"):
        TopK(**shape)
