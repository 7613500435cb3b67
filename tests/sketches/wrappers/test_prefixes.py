import ipaddress
import math
import random
from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st

import hitters
from hitters import Prefixes
from hitters.common.errors import InputError, KindError, MergeError, ParameterError
from hitters.keys._addresses import packed

LEVELS = {4: (32, 27, 24, 16, 0), 6: (128, 64, 44, 0)}


def stream_of(rng):
    def skewed(most):
        return int(most * rng.random() ** 4)

    def address():
        if rng.random() < 0.3:
            return f"2001:db8:{skewed(40):x}:{skewed(9):x}::{skewed(99):x}"
        return f"{rng.choice(['192.0.2', '198.51.100', '203.0.113'])}.{skewed(256)}"

    return [(address(), rng.choice([1, 1, 1, 9])) for _ in range(400)]


def own_counts(stream, listed):
    """Each prefix's weight, and that less what lies under listed prefixes within it."""
    whole, own = Counter(), Counter()
    for text, weight in stream:
        address, claimed = ipaddress.ip_address(text), False
        for length in LEVELS[address.version]:
            key = str(ipaddress.ip_network((address, length), strict=False))
            whole[key] += weight
            own[key] += 0 if claimed else weight
            claimed |= key in listed
    return whole, own


@pytest.mark.parametrize("seed", range(30))
def test_the_tree_against_brute_force_through_merges(seed):
    rng = random.Random(seed)
    stream, parts = stream_of(rng), []
    for start in range(0, 400, 100):
        counters = 1000 if seed % 3 == 0 else rng.choice([40, 64])
        parts.append(Prefixes(levels=LEVELS[4], ipv6_levels=LEVELS[6], counters=counters))
        if start % 200:
            parts[-1].update(*zip(*stream[start : start + 100], strict=True))
        else:
            parts[-1].update([key for key, n in stream[start : start + 100] for _ in range(n)])
    merged = hitters.loads(sum(parts).to_bytes())
    tree, certain = merged._tree("6%")
    listed = {prefix.key for prefix in tree}
    whole, own = own_counts(stream, listed)
    threshold = math.ceil(merged.total() * 6 / 100)
    for prefix in tree:
        assert prefix.count.lower <= whole[prefix.key] <= prefix.count.upper
        assert prefix.own.lower <= own[prefix.key] <= prefix.own.upper
        assert not certain or own[prefix.key] >= threshold
        network = ipaddress.ip_network(prefix.key)
        others = (ipaddress.ip_network(key) for key in listed - {prefix.key})
        above = [o for o in others if o.version == network.version and network.subnet_of(o)]
        assert prefix.depth == len(above)
    for key, count in whole.items():
        assert merged[key].lower <= count <= merged[key].upper
        assert key in listed or own[key] < threshold
    assert certain or seed % 3


def test_a_flood_in_which_no_address_stands_out():
    rng = random.Random(0)
    background = [f"2001:db8:{rng.randrange(2**16):x}::1" for _ in range(8000)]
    networks = Prefixes(counters=256)
    networks.update(background + [f"203.0.113.{n % 250}" for n in range(2000)])
    assert [prefix.key for prefix in networks.tree("10%")] == ["2001:db8::/32", "203.0.113.0/24"]


def reference(text):
    try:
        address = ipaddress.ip_address(text)
    except ValueError:
        return None
    return (getattr(address, "ipv4_mapped", None) or address).packed


@given(st.ip_addresses(), st.integers(0, 2**32))
def test_addresses_and_their_damaged_texts_agree_with_ipaddress(address, seed):
    rng = random.Random(seed)
    for text in (str(address), address.exploded.upper()):
        assert packed(text.encode()) == reference(text)
        for _ in range(30):
            at = rng.randrange(len(text))
            other = (
                text[:at] + rng.choice(["", ":", "::", ".", "0", "f", "g", "25"]) + text[at + 1 :]
            )
            if other.count(":") != 1:  # or it may be a port
                assert packed(other.encode()) == reference(other), other


def test_ports_brackets_and_zones_are_ignored_and_other_keys_skipped():
    networks = Prefixes()
    networks.update([" 192.0.2.1", "192.0.2.1:443", "::ffff:192.0.2.1", "[2001:db8::1]:80"])
    networks.update(["2001:DB8::1%eth0", "example.com", "example.com", "192.0.2.010", ""])
    networks.update({"-": 50})
    assert [(p.key, p.count.estimate) for p in networks.tree()] == [
        ("192.0.2.1/32", 3),
        ("2001:db8::1/128", 2),
    ]
    assert (networks.total(), networks.skipped) == (5, 5)


def test_paths():
    paths = Prefixes(paths=True, depth=3)
    paths.update([f"/shop/item/{n}?ref=/a/b" for n in range(30)] + ["/shop/"] * 20 + ["/"] * 15)
    paths.update([f"/a//b/c/{n}" for n in range(15)] + [f"src/{n}.py" for n in range(10)])
    paths.update([f"https://example.com/{n}" for n in range(10)])
    assert [(p.depth, p.key, p.count.estimate, p.own.estimate) for p in paths.tree("10%")] == [
        (0, "/", 80, 15),
        (1, "/shop", 50, 20),
        (2, "/shop/item", 30, 30),
        (1, "/a//b/c", 15, 15),
        (0, "https://example.com", 10, 10),
        (0, "src", 10, 10),
    ]
    assert (paths["/shop/"].estimate, paths["/"].estimate) == (50, 80)


def test_refusals(write):
    with pytest.raises(KindError, match="as text"):
        Prefixes().update([1])
    with pytest.raises(MergeError, match="levels"):
        Prefixes().merge(Prefixes(levels=[24]))
    for options in [{"levels": [33]}, {"levels": []}, {"depth": 2}, {"error": 1e-15}]:
        with pytest.raises(ParameterError):
            Prefixes(**options)
    with pytest.raises(ParameterError, match="no IPv4 level has the length 25"):
        Prefixes()["192.0.2.0/25"]
    with pytest.raises(InputError, match="not an IP address: 'host'"):
        hitters.scan(write("192.0.2.1\nhost\n"), sketch=Prefixes, strict=True)
