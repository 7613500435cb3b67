"""Images that DataSketches writes after unions and later updates."""

import random

import pytest

import hitters
from tests.servers import need
from tests.support import ROOT


def test_a_stale_count_of_least_registers():
    count = hitters.load(ROOT / "tests/cases/union_then_updated.sk").estimate()
    assert count.estimate == pytest.approx(307_283, rel=0.005)


@pytest.mark.parametrize("seed", range(40))
def test_any_history_loads(seed):
    need(packages=["datasketches"])
    import datasketches as theirs

    draw, seen = random.Random(seed), 0
    widths = [theirs.HLL_4, theirs.HLL_6, theirs.HLL_8]

    def feed(sketch):
        nonlocal seen
        start, seen = seen, seen + draw.choice([0, 3, 20, 300, 4000])
        for key in range(start, seen):
            sketch.update(key)
        return sketch

    sketch = feed(theirs.hll_sketch(draw.randint(4, 9), draw.choice(widths), draw.random() < 0.3))
    for _ in range(3):
        union = theirs.hll_union(draw.randint(4, 9))
        union.update(sketch)
        union.update(feed(theirs.hll_sketch(draw.randint(4, 9), draw.choice(widths))))
        sketch = feed(
            (feed(union) if draw.random() < 0.5 else union).get_result(draw.choice(widths))
        )
        for image in (sketch.serialize_compact(), sketch.serialize_updatable()):
            count = hitters.loads(image).estimate(1e-6)
            assert count.lower <= round(sketch.get_estimate()) <= count.upper
