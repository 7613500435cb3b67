"""What the constructors and the loaders take."""

import pytest

import hitters

CERTAIN = {
    "TopK": {"error": 0.1},
    "SignedTopK": {"error": 0.1},
    "MisraGries": {"error": 0.1},
    "SpaceSaving": {"phi": 0.1},
    "LeastFrequent": {"universe": ["a", "b"]},
    "Exact": {},
    "Majority": {},
}


@pytest.mark.parametrize("name", CERTAIN)
def test_bounds_that_always_hold_meet_any_delta_and_seed(name):
    cls, size = getattr(hitters, name), CERTAIN[name]
    sketch = cls(**size, delta=0.001, seed=7)
    plain = cls(**size, seed=7) if name == "TopK" else cls(**size)
    assert sketch == plain
    sketch.update(["a", "a"])
    assert sketch["a"] == hitters.Estimate(2, 2, 2, 1.0)
    for wrong in ({"delta": 2}, {"seed": -1}):
        with pytest.raises(ValueError, match=f"{next(iter(wrong))} must be"):
            cls(**size, **wrong)
    with pytest.raises(TypeError, match=rf"^{name}\(\) got an unexpected keyword argument 'eror'"):
        cls(**size, eror=0.1)


@pytest.mark.parametrize("read", ["loads", "from_redis", "from_datasketches"])
@pytest.mark.parametrize("value", [None, "HYLL", 2**50, [1, 2]])
def test_an_image_must_be_bytes(read, value):
    with pytest.raises(hitters.HittersError, match=f"of a sketch, not {type(value).__name__}$"):
        getattr(hitters, read)(value)
