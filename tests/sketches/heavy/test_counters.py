"""Majority, Misra-Gries and Space-Saving against their definitions; the least and the greatest."""

import itertools
import random
from collections import Counter

import pytest

from hitters import BDWSimple, LeastFrequent, Majority, MisraGries, SignedTopK, SpaceSaving, TopK
from hitters.common.errors import InputError, MergeError
from tests.support import counts_of


def fed(sketch, *stream):
    sketch.update(*stream)
    return sketch


def test_majority_on_every_short_string_and_every_split():
    votes = {(): Majority()}
    for length in range(1, 7):
        for keys in itertools.product("abc", repeat=length):
            votes[keys] = fed(Majority(), keys)
            leader, most = Counter(keys).most_common(1)[0]
            for cut in range(length):
                vote = votes[keys[:cut]] + votes[keys[cut:]]
                assert all(vote[k].lower <= keys.count(k) <= vote[k].upper for k in "ab")
                assert vote.has_majority() in (None, 2 * most > length)
                assert 2 * most <= length or vote.candidate()[0] == leader
            found = votes[keys].verify(keys)
            assert (found and (found[0], found[1].estimate)) == (
                (leader, most) if 2 * most > length else None
            )


def test_majority_tells_apart_long_keys_and_another_stream():
    keys = ["x" * 40 + "a", "x" * 40 + "b", "x" * 40 + "a"]
    vote = fed(Majority(), keys, [5, 7, 3])
    assert vote.verify(keys, [5, 7, 3])[1].estimate == 8
    with pytest.raises(InputError, match="total of 3, but the first had 15"):
        vote.verify(keys)


def lowered(counters, most):
    """The textbook step: take the (most + 1)-th largest count from all."""
    if len(counters) <= most:
        return counters
    least = sorted(counters.values(), reverse=True)[most]
    return Counter({key: count - least for key, count in counters.items() if count > least})


@pytest.mark.parametrize("heaviest", [1, 50, 2**50])
def test_misra_gries_has_the_textbook_counters_after_updates_and_merges(heaviest):
    for seed in range(12):
        rng, parts = random.Random(seed), []
        most = rng.randint(1, 20)
        for _ in range(2):
            keys = [int(rng.paretovariate(0.3)) for _ in range(2000)]
            weights, counters = [rng.randint(1, heaviest) for _ in keys], Counter()
            for key, weight in zip(keys, weights, strict=True):
                counters[key] += weight
                counters = lowered(counters, most)
            parts.append((fed(MisraGries(counters=most), keys, weights), counters))
            assert counts_of(parts[-1][0]) == counters
        assert counts_of(parts[0][0] + parts[1][0]) == lowered(parts[0][1] + parts[1][1], most)


def test_the_misra_gries_bound_is_tight_on_a_cycle():
    sketch = fed(MisraGries(error=0.1), list(range(10)) * 30)
    assert sketch.most_common() == [] and sketch[3].upper == 30 and not sketch.ranking(1).certain
    just_enough = fed(MisraGries(phi=0.1, error=0.1), list(range(10)) * 30)
    assert len(just_enough.heavy_hitters(0.1)) == 10


def test_space_saving_is_misra_gries_plus_its_least_count():
    for seed in range(25):
        rng = random.Random(seed)
        most = rng.randint(2, 20)
        saving, gries = SpaceSaving(counters=most), MisraGries(counters=most - 1)
        for _ in range(10):
            keys = [int(rng.paretovariate(0.3)) for _ in range(rng.choice([1, 5, 400]))]
            counts = counts_of(fed(saving, keys))
            least = min(counts.values()) if len(counts) == most else 0
            assert sum(counts.values()) == saving.total()
            above = {key: count - least for key, count in counts.items() if count > least}
            assert above == counts_of(fed(gries, keys))


def test_space_saving_always_replaces_a_least_counter():
    rng, sketch, before = random.Random(1), SpaceSaving(counters=8), {}
    for _ in range(1500):
        key, weight = rng.randrange(2000), rng.choice([1, 3, 70, 5000, 2**40])
        sketch.add(key, weight)
        least = min(before.values()) if len(before) == 8 else 0
        assert sketch[key].estimate == before.get(key, least) + weight
        before = counts_of(sketch)


def test_long_keys_that_were_given_up_are_freed():
    sketch = fed(MisraGries(counters=1000), (f"{n:01000}" for n in range(20_000)))
    assert sketch.nbytes < 6 * 1000 * 1000


def test_deletions_that_interleave_do_not_lose_the_heavy_key():
    keys, weights = ["x", "z", "y", "z", "x", "v"], [100, 101, 1, -101, 100, 1]
    (key, count), *_ = fed(SignedTopK(counters=4), keys, weights).most_common(1)
    assert key == "x" and count.lower <= 200 <= count.upper


def test_negative_counts_are_ranked_last_and_cancelled_ones_not_at_all():
    stock = fed(SignedTopK(), ["a", "b", "c", "c"], [-2, 5, 4, -4])
    assert list(counts_of(stock).items()) == [("b", 5), ("a", -2)] and stock.ranking().certain


@pytest.mark.parametrize("cls", [TopK, MisraGries, SpaceSaving, BDWSimple])
def test_the_maximum_of_two_leaders_just_over_the_error_apart(cls):
    keys = ["second"] * 2000 + [str(n) for n in range(15_780)] + ["first"] * 2220
    assert fed(cls(error=0.01), keys).maximum()[0] == "first"
    assert cls().maximum() is None


def test_the_minimum_is_a_key_that_never_came():
    rare = fed(LeastFrequent(range(1000), error=0.01), list(range(99)) * 10)
    key, count = rare.minimum()
    assert (key, count.estimate, count.exact) == (99, 0, True)
    with pytest.raises(MergeError, match="different keys"):
        rare += LeastFrequent(range(1, 1000), error=0.01)
