"""Under --memory, Misra-Gries and Space-Saving give up counters to long keys."""

from collections import Counter

import pytest

import hitters
from tests.support import lines, zipf_keys

CLASSES = {"misra-gries": hitters.MisraGries, "space-saving": hitters.SpaceSaving}


def check_guarantee(sketch, keys):
    twin, exact = hitters.loads(sketch.to_bytes()), Counter(keys)
    counters = twin._parameters()["counters"]
    for key, count in exact.items():
        found = twin[key]
        assert found.lower <= count <= found.upper <= found.lower + len(keys) / counters
    return counters


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("name", CLASSES)
def test_long_keys_keep_to_the_memory(name, threads, write, tmp_path):
    keys = [key.ljust(500, "x") for key in zipf_keys(9000, 9000, exponent=0.8)]
    options = {"algorithm": name, "memory": "2MB", "threads": threads, "save": tmp_path / "s.hit"}
    hitters.read(write(lines(keys))).top(**options)
    assert 50 < check_guarantee(hitters.load(tmp_path / "s.hit"), keys) < 2**20 / 500


@pytest.mark.parametrize("cls", CLASSES.values())
@pytest.mark.parametrize("sizes", [(7, 900), (900, 7), (40, 41)])
def test_two_sizes_merge_to_the_smaller(cls, sizes):
    streams, sketches = [zipf_keys(3000, 2000, seed) for seed in (1, 2)], []
    for counters, keys in zip(sizes, streams, strict=True):
        sketches.append(cls(counters=counters))
        sketches[-1].update(keys)
    before = sketches[1].copy()
    assert check_guarantee(sketches[0] + sketches[1], streams[0] + streams[1]) == min(sizes)
    assert sketches[1] == before
