import random

import pyarrow as pa
import pytest

import hitters
from hitters import Groups, Spread, Windows
from hitters.common.errors import KindError
from tests.support import counts_of

SCANNERS, TARGETS = 20, 1000


@pytest.fixture(scope="module")
def shards():
    """Many small keys and one loud pair; and last, when it is hardest to get in, the scanners."""
    rng = random.Random(0)
    pairs = [(key, value) for key in range(100, 10_100) for value in range(rng.randint(1, 3))]
    pairs += [(99, 0)] * 20_000
    rng.shuffle(pairs)
    pairs += [(key, value) for value in range(TARGETS) for key in range(SCANNERS)]
    return [pa.table(list(zip(*pairs[n::4], strict=True)), names=["k", "v"]) for n in range(4)]


class IgnoringWhatItMissed(Spread):
    def _missed(self, delta):
        return 0


def misses(kind, shards, merged):
    count = 0
    for seed in range(10):
        parts = [kind(memory="400KB", precision=10, seed=seed) for _ in (shards if merged else [0])]
        for part, table in zip(
            parts, shards if merged else [pa.concat_tables(shards)], strict=False
        ):
            part.update(table)
        leaders = sum(parts).most_common(SCANNERS)
        assert {key for key, _ in leaders} == set(range(SCANNERS))
        count += sum(not bounds.lower <= TARGETS <= bounds.upper for _, bounds in leaders)
    return count


@pytest.mark.parametrize("merged", [False, True])
def test_scanners_lead_and_the_bounds_hold_as_often_as_they_say(shards, merged):
    limit = 12  # Binomial(200, 0.01) exceeds this less than once in a million
    assert misses(Spread, shards, merged) <= limit
    assert merged or limit < misses(IgnoringWhatItMissed, shards, merged)


def test_memory_is_kept_and_an_absent_key_has_a_bound(shards):
    spread = Spread(memory="64KB")
    spread.update(shards[0])
    assert spread.nbytes <= 2**16 and not spread.ranking(5).certain
    assert spread[-1].lower == 0 < spread[-1].upper <= spread.ranking(5).ceiling
    assert hitters.loads(spread.to_bytes()) == spread.copy() == spread


def test_while_all_keys_fit_the_counts_are_exact_and_merging_is_one_pass():
    pairs = [("a", "x", n % 70, "tcp") for n in range(500)] + [("b", "y", 1, "udp")] * 900
    whole, first, second = (Spread(values=2) for _ in range(3))
    whole.update(pairs)
    first.update(pairs[::2])
    second.update(pairs[1::2])
    assert first + second == whole and counts_of(whole) == {("a", "x"): 70, ("b", "y"): 1}
    assert whole.ranking().certain and whole["a", "x"].exact and whole["c", "z"].exact


def test_scan_splits_the_key_into_words_and_not_the_value(write):
    path = write("0,en,ann lee,red fox\n1,en,bo,red red\n2,fr,bo,fox\n")
    options = {"delimiter": ",", "field": 4, "distinct": 3, "words": True}
    assert counts_of(hitters.scan(path, sketch=Spread, **options)) == {"red": 2, "fox": 2}
    blank = Windows(Groups(Spread), window="1m")
    (only,) = hitters.scan(path, sketch=blank, time=1, by=2, **options).windows()
    assert {group: counts_of(each) for group, each in only.sketch.items()} == {
        "en": {"red": 2, "fox": 1},
        "fr": {"fox": 1},
    }


def test_it_takes_only_tuples():
    with pytest.raises(KindError, match="tuples of a key and a value"):
        Spread().update(["a"])
