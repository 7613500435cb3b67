"""The bounds of the sketches that wrap others, against exact counts: whole, merged and loaded."""

import ipaddress
import random
from collections import Counter, defaultdict

import pytest

import hitters
from hitters import Exact, Groups, Prefixes, SignedTopK, Spread, TopK, Windows, changes, trending
from hitters.common.errors import InputError, MergeError
from tests.support import run

seeds = pytest.mark.parametrize("seed", range(6))
PARTS = {
    "TopK": (lambda: TopK(counters=8), 1),
    "SignedTopK": (lambda: SignedTopK(counters=8), -9),
    "Exact": (Exact, -9),
}


def three_ways(make, keys, weights):
    whole, first, second = make(), make(), make()
    whole.update(keys, weights)
    first.update(keys[::2], weights[::2])
    second.update(keys[1::2], weights[1::2])
    return whole, first + second, hitters.loads(whole.to_bytes())


def check_list(sketch, counts):
    """Every claim of a sketch that lists keys. A key whose count is 0 is not there."""
    counts = {key: count for key, count in counts.items() if count}
    assert all(sketch[key].lower <= count <= sketch[key].upper for key, count in counts.items())
    for n in (1, 2, 50):
        ranking = sketch.ranking(n)
        listed = [key for key, _ in ranking.items]
        assert all(count <= ranking.ceiling for key, count in counts.items() if key not in listed)
        if ranking.certain:
            assert [counts.get(key) for key in listed] == sorted(counts.values())[::-1][:n]


def labelled(seed, least):
    """Under label 0 the weights cancel, and under label 1 all have the sign of `least`."""
    draw = random.Random(seed)
    rows = [(draw.randrange(1, 5), int(40 * draw.random() ** 3)) for _ in range(60 * seed + 9)]
    weights = [least if label == 1 else draw.randint(least, 9) for label, _ in rows]
    return [*rows, (0, 1), (0, 2)], [*weights, abs(least), least]


def by_label(rows, weights, labels=lambda label: [label]):
    counts = defaultdict(Counter)
    for (label, key), weight in zip(rows, weights, strict=True):
        for each in labels(label):
            counts[each][key] += weight
    return counts


@seeds
@pytest.mark.parametrize("part", PARTS)
def test_groups(part, seed):
    rows, weights = labelled(seed, PARTS[part][1])
    expected = by_label(rows, weights)
    for groups in three_ways(lambda: Groups(PARTS[part][0]), rows, weights):
        assert len(groups) == len(expected)
        for label, sketch in groups.items():
            check_list(sketch, expected[label])


@seeds
@pytest.mark.parametrize("part", PARTS)
@pytest.mark.parametrize("steps", [1, 2])
def test_windows(part, seed, steps):
    rows, weights = labelled(seed, PARTS[part][1])
    expected = by_label(rows, weights, lambda second: range(second - steps + 1, second + 1))
    shape = {"window": f"{steps}s", "slide": "1s", "time_format": "s"}
    for windows in three_ways(lambda: Windows(PARTS[part][0], **shape), rows, weights):
        found = {int(each.start.timestamp()): each.sketch for each in windows.windows()}
        assert found.keys() >= {start for start in expected if 0 <= start <= 5 - steps}
        for start, sketch in found.items():
            check_list(sketch, expected[start])


@seeds
def test_spread(seed):
    draw = random.Random(seed)
    rows = [(int(900 * draw.random() ** 4), draw.randrange(500)) for _ in range(900 * seed + 9)]
    expected = Counter(key for key, _ in set(rows))
    for spread in three_ways(lambda: Spread(memory="16KB"), rows, [1] * len(rows)):
        ranking = spread.ranking(5, delta=1e-7)
        assert all(count.lower <= expected[key] <= count.upper for key, count in ranking.items)
        rest = expected.keys() - dict(ranking.items).keys()
        assert max(map(expected.get, rest), default=0) <= ranking.ceiling


@seeds
def test_prefixes(seed):
    draw = random.Random(seed)
    hosts = [ipaddress.ip_address(int(2**32 * draw.random() ** 30)) for _ in range(200 * seed + 9)]
    weights = [draw.randint(1, 9) for _ in hosts]
    for prefixes in three_ways(lambda: Prefixes(counters=32), list(map(str, hosts)), weights):
        tree = prefixes.tree("10%")
        assert tree
        for prefix in tree:
            network = ipaddress.ip_network(prefix.key)
            truth = sum(w for host, w in zip(hosts, weights, strict=True) if host in network)
            assert prefix.count.lower <= truth <= prefix.count.upper


@pytest.mark.parametrize(
    ("make", "key"),
    [(Spread, (1, 2)), (Prefixes, "192.0.2.1"), (Groups, (1, 2)), (lambda: Windows(window=5), 1)],
)
def test_the_others_refuse_a_negative_weight(make, key):
    with pytest.raises(InputError, match="weights of 0 or more"):
        make().add(key, -1)


def signed(counts):
    sketch = SignedTopK(counters=4)
    sketch.update(counts)
    return sketch


def test_small_signed_streams_and_their_changes():
    draw = random.Random(0)
    for _ in range(400):
        sides = []
        for _ in range(2):
            choices = draw.choice([[-1], [-50], [-9, -1, -1], [-3, 0, 1, 40], [1, 2]])
            sides.append({key: draw.choice(choices) for key in range(draw.randrange(12))})
        (before, after), (old, new) = map(signed, sides), sides
        check_list(before, old)
        if best := before.maximum():
            assert best[1].upper >= 0 or best[1].upper == max(filter(None, old.values()))
        moved = {key: abs(new.get(key, 0) - old.get(key, 0)) for key in {*old, *new}}
        ranking = changes(before, after, 1)
        listed = [moved.pop(key) for key, _ in ranking.items]
        assert max(moved.values(), default=0) <= ranking.ceiling
        assert not ranking.certain or max(moved.values(), default=0) <= max(listed, default=0)


def test_dropped_negative_keys_leave_the_command_uncertain(write):
    path = write("big -100\n" + "".join(f"k{n} -1\n" for n in range(24_576)))
    shown = run("top", "-f", 1, "--weight", 2, "--deletes", "-n", 1, "-o", "table", path).out
    assert "big" in shown and "ranking is certain" not in shown and "likely" not in shown


def test_changes_between_estimates_are_not_certain():
    before, after = hitters.CountMinTopK(), hitters.CountMinTopK()
    before.update({"a": 5})
    after.update({"a": 900})
    assert not changes(before, after, 1).certain


def test_a_sketch_that_needs_counts_of_0_or_more_says_so(write):
    stock = hitters.read(write("1 5\n1 -2\n"), weight=2, deletes=True)
    assert "only if no key's count is negative" in stock.top(1, algorithm="dyadic").notes[0]
    assert "only if no key's count is negative" in stock.count(1, "1", error="1%").notes[0]
    assert not stock.top(1).notes
    exact = Exact()
    exact.update({"a": -1, "b": 9})
    with pytest.raises(MergeError, match="negative counts"):
        exact._recast(hitters.CountMin())


def test_an_image_hides_no_negative_count():
    with pytest.raises(MergeError, match="negative counts"):
        hitters.to_datasketches(signed({"big": 100} | dict.fromkeys("abcde", -1)))


def test_a_share_that_stays_the_same_has_not_risen():
    for old in range(1, 40):
        for new in range(1, 40):
            before, after = Exact(), Exact()
            before.update({"a": old, "b": 2 * old})
            after.update({"a": new, "b": 2 * new})
            assert trending(before, after) == trending(before, after, ratio=new / old) == []


def test_trends_are_not_certain_if_a_dropped_key_may_have_risen(write):
    rows = ["0 a"] * 50 + [f"60 k{n}" for n in range(201)]
    log = hitters.read(write("".join(f"{row}\n" for row in rows)), time=1, time_format="s")
    assert log.trending(2, n=300, window="1m").certain
    assert not log.trending(2, n=300, window="1m", error="1%").certain
