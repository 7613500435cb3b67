import random
from collections import Counter, defaultdict
from decimal import Decimal

import pyarrow as pa
import pytest

import hitters
from hitters import Distinct, Exact, Groups, TopK
from hitters.common.errors import KindError, MergeError, ParameterError
from tests.support import counts_of, zipf_keys


def pairs(count, groups, keys, seed=0):
    return list(zip(zipf_keys(count, groups, seed), zipf_keys(count, keys, seed + 1), strict=True))


def truth_of(stream):
    truth = defaultdict(Counter)
    for group, key in stream:
        truth[group][key] += 1
    return truth


def check_whole(groups, stream):
    truth = truth_of(stream)
    for group, top in groups.items():
        assert top.total() == truth[group].total()
        for key, count in truth[group].items():
            assert top[key].lower <= count <= top[key].upper
    held = sum(top.total() for _, top in groups.items())
    assert (groups.total(), groups.left_out) == (len(stream), len(stream) - held)
    assert groups.complete == (len(groups) == len(truth))


def test_each_group_has_its_own_counts_and_the_heaviest_comes_first():
    stream = pairs(5000, 40, 30)
    groups = Groups(Exact)
    groups.update(stream)
    truth = truth_of(stream)
    assert {group: counts_of(counts) for group, counts in groups.items()} == truth
    assert [group for group, _ in groups.items()] == sorted(
        truth, key=lambda g: (-truth[g].total(), g)
    )
    assert "k0" in groups and "other" not in groups and None not in groups
    with pytest.raises(KeyError):
        groups["other"]


def test_groups_and_keys_of_several_members_and_any_kind():
    groups = Groups(Exact, width=2)
    table = pa.table({"a": [1, 1, 2, None], "b": list("xxyz"), "c": [0.5] * 4, "d": list("pppq")})
    groups.update(table, [3, 4, 5, 6])
    assert {group: counts_of(counts) for group, counts in groups.items()} == {
        (1, "x"): {(0.5, "p"): 7},
        (2, "y"): {(0.5, "p"): 5},
    }
    assert groups.skipped == 1


def test_a_sketch_that_is_handed_out_is_a_copy():
    groups = Groups(TopK)
    groups.add(("g", "a"))
    groups["g"].add("a")
    next(groups.items())[1].add("a")
    assert groups["g"].total() == 1


def test_large_groups_shrink_before_any_is_left_out():
    stream = [(f"g{n % 8}", key) for n, key in enumerate(zipf_keys(60_000, 40_000, exponent=0.9))]
    groups = Groups(TopK, memory="512KB")
    groups.update(stream)
    assert groups.complete and groups.nbytes <= 2**19
    assert not groups["g0"]["k30000"].exact
    check_whole(groups, stream)


def test_a_promised_error_is_kept_by_leaving_groups_out():
    stream = [(f"g{n % 8}", n) for n in range(40_000)]
    groups = Groups(Distinct(), memory="64KB", shrink=False)
    groups.update(stream)
    assert not groups.complete
    assert {counter._kernel.precision for _, counter in groups.items()} == {12}


def test_distinct_counters_shrink_too():
    groups = Groups(Distinct, memory="100KB")
    groups.update([(n % 8, n) for n in range(80_000)])
    assert groups.complete and groups.nbytes <= 100 * 1024
    assert all(0.85 < counter.estimate().estimate / 10_000 < 1.15 for _, counter in groups.items())


@pytest.mark.parametrize("seed", range(12))
def test_the_groups_that_are_held_are_whole_through_merges(seed):
    rng = random.Random(seed)
    stream = pairs(6000, rng.choice([30, 3000]), 50, seed)
    if seed % 3 == 0:
        stream.sort()
    parts = []
    for start in range(0, len(stream), 1500):
        parts.append(Groups(TopK(counters=16), memory=rng.choice(["32KB", "128KB", "8MB"])))
        for at in range(start, start + 1500, 500):
            parts[-1].update(stream[at : at + 500])
    while len(parts) > 1:
        rng.shuffle(parts)
        parts.append(parts.pop() + hitters.loads(parts.pop().to_bytes()))
    check_whole(parts[0], stream)


def test_the_heavy_groups_stay_even_if_one_comes_last():
    stream = pairs(30_000, 20_000, 20) + [("flood", "x")] * 3000
    groups = Groups(TopK, memory="256KB")
    groups.update(stream)
    check_whole(groups, stream)
    assert not groups.complete and groups.nbytes <= 2**18
    assert {"flood", "k0", "k1", "k2"} <= {group for group, _ in groups.items()}


@pytest.mark.parametrize("threads", [1, 3])
def test_scan_with_fractional_weights(write, tiny_chunks, threads):
    path = write("".join(f"g{n % 3} a {1 if n < 50 else 0.25}\n" for n in range(90)))
    groups = hitters.scan(path, sketch=Groups(TopK), by=1, field=2, weight=3, threads=threads)
    assert groups.total() == 60 and groups["g2"]["a"].estimate == Decimal("19.5")
    assert hitters.loads(groups.to_bytes()) == groups


def test_refusals(write):
    groups = Groups(TopK)
    with pytest.raises(KindError, match="tuples of a group and a key"):
        groups.update(["a"])
    assert groups == Groups(TopK)
    with pytest.raises(MergeError, match="of TopK, found of Distinct"):
        groups.merge(Groups(Distinct))
    with pytest.raises(MergeError, match="seed"):
        groups.merge(Groups(TopK(seed=1)))
    with pytest.raises(ParameterError, match="cannot hold Groups"):
        Groups(Groups)
    with pytest.raises(ParameterError, match="by needs 1 field"):
        hitters.scan(write("a b\n"), sketch=groups, field=2)
    with pytest.raises(ParameterError, match="by needs a Groups"):
        hitters.scan(write("a b\n"), by=1, field=2)
