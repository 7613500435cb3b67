"""The library's side of `majority`, `count` and `join`."""

import pickle
from collections import Counter
from decimal import Decimal

import pytest

import hitters
from hitters.common.errors import MergeError, ParameterError
from hitters.sketches.heavy.watchlist import watchlist
from hitters.sketches.moments.side import blank_side
from tests.support import lines, zipf_keys


@pytest.mark.parametrize(("text", "leader"), [("abaca", ("a", 3)), ("aabbc", None), ("", None)])
def test_a_majority_is_verified(write, tiny_chunks, text, leader):
    found = hitters.exact_majority([write(lines(text)), write("")], threads=3)
    assert (found and (found[0], found[1].lower)) == leader


def test_known_keys_are_counted_exactly(write):
    path = write("a x 1.5\nb y 2\na x 1\n")
    counts = hitters.exact_counts(path, [("a", "x"), ("q", "q")], field=[1, 2], weight=3)
    assert counts == {("a", "x"): Decimal("2.5"), ("q", "q"): 0}


def test_a_small_join_is_exact(write):
    left, right = write("id,n\na,1.5\nb,1\na,1\n", "l.csv"), write("n,user\n2,a\n7,c\n", "r.csv")
    join = hitters.estimate_join(left, right, field="id", right_field="user", weight="n")
    assert join.size.exact and (join.size.estimate, join.shared.estimate) == (5, 1)
    assert join.jaccard.estimate == 1 / 3
    with pytest.raises(ParameterError, match="2 fields, but the right has 1"):
        hitters.estimate_join(left, right, field="id,n", right_field="user")


@pytest.mark.parametrize("shift", [0, 40, 5000])
def test_a_large_join_has_bounds_that_hold(write, shift):
    left, right = zipf_keys(20_000, 5000), [f"k{n + shift}" for n in range(4000)] * 2
    join = hitters.estimate_join(write(lines(left)), write(lines(right)), memory="1MB", threads=2)
    counts, shared = Counter(left), len(set(left) & set(right))
    truths = sum(counts[key] for key in right), shared, shared / len({*left, *right})
    for found, truth in zip((join.size, join.shared, join.jaccard), truths, strict=True):
        assert 0 <= found.lower <= truth <= found.upper and found.confidence == 0.99


@pytest.mark.parametrize(
    ("cls", "size", "shared"),
    [("TugOfWar", 2, None), ("CountMin", 2, None), ("Distinct", None, 1), ("Exact", 2, 1)],
)
def test_a_saved_side_answers_what_it_can(write, tmp_path, cls, size, shared):
    saved, raw = tmp_path / "left.hit", write("1 a\n2 c\n")
    hitters.scan(write("a\nb\na\n"), sketch=getattr(hitters, cls)).save(saved)
    for sides in ([saved, raw], [raw, saved]):
        join = hitters.estimate_join(*sides, field=2)
        assert [found and found.estimate for found in (join.size, join.shared)] == [size, shared]


def test_sketches_that_cannot_be_joined_are_named(tmp_path):
    hitters.Majority().save(tmp_path / "vote.hit")
    with pytest.raises(MergeError, match="cannot join a Majority"):
        hitters.estimate_join(tmp_path / "vote.hit", tmp_path / "vote.hit")


def test_the_inner_sketches_pickle():
    for sketch in (watchlist(["a"], "t"), blank_side(None, 0.01, 2**20, 0)):
        assert pickle.loads(pickle.dumps(sketch)) == sketch
