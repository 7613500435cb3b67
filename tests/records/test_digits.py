"""Each type's text, against Python's and NumPy's."""

import datetime as dt
import random
import uuid
from decimal import Context, Decimal
from itertools import pairwise

import numpy as np
import pytest

from hitters.native._batch import Collector
from hitters.records._array import KeyBuffer
from hitters.records._typed_arrays import DictionaryArray, NumberArray


def texts(data, width, form, scale=0):
    out = Collector()
    NumberArray(data, width, form, scale, len(data) // width).feed(KeyBuffer(out, (), False))
    batch = out.batch()
    text, ends = bytes(batch.data).decode(), np.frombuffer(batch.offsets, np.int64).tolist()
    return [text[start:stop] for start, stop in pairwise(ends)]


def of_array(array, form, scale=0):
    return texts(array.tobytes(), array.itemsize, form, scale)


def test_doubles_read_as_repr():
    rng = np.random.default_rng(0)
    edges = np.arange(2048, dtype=np.uint64) << np.uint64(52)
    bits = [rng.integers(0, 2**64, 40_000, np.uint64), edges, edges + 1, edges - 1]
    bits.append(np.arange(2000, dtype=np.uint64))
    usual = [rng.random(5000), rng.integers(0, 10**6, 5000) / 100, 10.0 ** np.arange(-30, 30)]
    values = np.concatenate([*(part.view(np.float64) for part in bits), *usual, [-0.0]])
    assert of_array(values, "float") == [repr(value + 0.0) for value in values.tolist()]


def test_narrow_floats_have_the_fewest_digits_of_their_own_width():
    halves = np.arange(2**16, dtype=np.uint16).view(np.float16)
    singles = np.random.default_rng(1).integers(0, 2**32, 20_000, np.uint32)
    singles = np.concatenate([singles, np.arange(256, dtype=np.uint32) << 23]).view(np.float32)
    for values in (halves, singles):
        expected = [repr(float(np.format_float_scientific(value)) + 0.0) for value in values]
        assert of_array(values, "float") == expected


@pytest.mark.parametrize("kind", ["i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8"])
def test_integers(kind):
    limits, rng = np.iinfo(kind), random.Random(2)
    values = [
        sign * 10**power + step for power in range(20) for step in (-1, 0) for sign in (1, -1)
    ]
    values += [
        rng.randint(limits.min, limits.max) >> rng.randrange(limits.bits) for _ in range(3000)
    ]
    values = [v for v in [*values, limits.min, limits.max] if limits.min <= v <= limits.max]
    form = "signed" if kind[0] == "i" else "unsigned"
    assert of_array(np.array(values, kind), form) == list(map(str, values))


@pytest.mark.parametrize("width", [4, 8, 16, 32])
@pytest.mark.parametrize("scale", [-76, -2, 0, 2, 20, 76])
def test_decimals(width, scale):
    rng, limit = random.Random(3), 2 ** (8 * width - 1)
    values = [rng.randrange(-limit, limit) >> rng.randrange(8 * width) for _ in range(300)]
    values += [0, -limit, limit - 1]
    data = b"".join(value.to_bytes(width, "little", signed=True) for value in values)
    expected = [format(Decimal(value).scaleb(-scale, Context(prec=99)), "f") for value in values]
    assert texts(data, width, "decimal", scale) == expected


def test_dates_and_times():
    rng, epoch = random.Random(4), dt.datetime(1970, 1, 1)
    days = [*range(-719162, 2932896, 197), *range(10950, 11400)]
    dates = [(epoch + dt.timedelta(day)).date().isoformat() for day in days]
    assert of_array(np.array(days, "i4"), "date", 1) == dates
    ticks = [rng.randrange(-(10**16), 10**17) // unit * unit for unit in (1, 10**3, 10**6) * 500]
    moments = [epoch + dt.timedelta(microseconds=tick) for tick in ticks]
    assert of_array(np.array(ticks), "local", 10**6) == [each.isoformat() for each in moments]
    assert of_array(np.array([-1, 1000]), "utc", 10**9) == [
        "1969-12-31T23:59:59.999999999+00:00",
        "1970-01-01T00:00:00.000001+00:00",
    ]
    assert of_array(np.array([86399500], "i4"), "time", 1000) == ["23:59:59.500000"]
    assert of_array(np.array([2**63 - 1, -(2**63)]), "local", 1) == [
        "292277026596-12-04T15:30:07",
        "-292277022657-01-27T08:29:52",
    ]


def test_uuids():
    data = random.Random(5).randbytes(16)
    assert texts(data, 16, "uuid") == [str(uuid.UUID(bytes=data))]


def test_nothing_is_read_outside_a_buffer():
    with pytest.raises(ValueError, match="more values than bytes"):
        NumberArray(bytes(15), 8, "signed", 0, 2)
    with pytest.raises(ValueError, match="more values than bytes"):
        NumberArray(bytes(8), 8, "signed", 0, 2**61)
    with pytest.raises(ValueError, match="not in its dictionary"):
        DictionaryArray(NumberArray(bytes(8), 4, "signed", 0, 2), np.array([0, 2], "i4"), 2)
