"""The (phi, error) guarantee of the two sampling algorithms, with keys planted at its edges."""

import numpy as np
import pytest

from hitters import BDWOptimal, BDWSimple
from hitters.sketches.heavy._bdw import BDWSimpleKernel
from tests.statistics import check_coverage, most_failures

HEAVY, LIGHT = -1, -2


def planted(length, phi, error, order, seed):
    rng = np.random.default_rng(seed)
    heavy, light = round(phi * length), round((phi - error) * length)
    rest = length - heavy - light
    tail = rng.zipf(1.05, rest) if seed % 2 else np.arange(rest)
    keys = np.concatenate([np.full(heavy, HEAVY), np.full(light, LIGHT), tail])
    return {"first": keys, "last": keys[::-1], "shuffled": rng.permutation(keys)}[order]


def fails(sketch, keys, phi, error):
    found = dict(sketch.heavy_hitters())
    truths = {key: int((keys == key).sum()) for key in found}
    return HEAVY not in found or any(
        truth <= round((phi - error) * len(keys))
        or abs(found[key].estimate - truth) > error * len(keys)
        for key, truth in truths.items()
    )


@pytest.mark.parametrize("cls", [BDWSimple, BDWOptimal])
@pytest.mark.parametrize(("phi", "error"), [(0.1, 0.05), (0.3, 0.1)])
def test_the_guarantee_and_the_bounds(cls, phi, error):
    failures = runs = 0
    for length, trials in [(1000, 6), (20_000, 4), (300_000, 2)]:
        counts = []
        for order in ("first", "last", "shuffled"):
            for seed in range(trials):
                keys = planted(length, phi, error, order, seed)
                known = {"length": length} if cls is BDWOptimal else {}
                sketch = cls(phi=phi, error=error, seed=seed, **known)
                sketch.update(keys)
                failures, runs = failures + fails(sketch, keys, phi, error), runs + 1
                counts.append(sketch[HEAVY])
        check_coverage(counts, round(phi * length))
    assert failures <= 1 < runs


def test_too_small_a_sample_breaks_the_guarantee():
    failures = 0
    for seed in range(36):
        keys, sketch = planted(20_000, 0.1, 0.05, "shuffled", seed), BDWSimple(phi=0.1, error=0.05)
        sketch._kernel = BDWSimpleKernel(sketch._kernel.counts, sketch._kernel.names, 20, seed)
        sketch.update(keys)
        failures += fails(sketch, keys, 0.1, 0.05)
    assert failures > most_failures(36, 0.01)


def test_of_two_keys_with_one_fingerprint_the_first_keeps_the_name():
    sketch, seen = BDWSimple(phi=0.2, error=0.1), {}
    for number in range(10**6):
        key = b"%d" % number
        if (first := seen.setdefault(sketch._kernel.fingerprint(key), key)) != key:
            break
    sketch.update([first] * 50 + [key])
    assert [name for name, _ in sketch.most_common()] == [first] != [key]


@pytest.mark.parametrize("stated", [100, 10**7])
def test_the_bounds_hold_for_a_stream_of_another_length(stated):
    keys, counts = planted(30_000, 0.3, 0.1, "shuffled", 0), []
    for seed in range(20):
        sketch = BDWOptimal(length=stated, phi=0.3, error=0.1, seed=seed)
        sketch.update(keys)
        counts.append(sketch[HEAVY])
    check_coverage(counts, 9000)


def test_the_second_algorithm_stays_under_two_megabytes():
    # Keys just under the error open the most later epochs.
    keys = np.random.default_rng(0).integers(0, 250, 400_000)
    sketch = BDWOptimal(length=len(keys), phi=0.01, error=0.005)
    sketch.update(keys)
    assert sketch.nbytes < 2 * 10**6
