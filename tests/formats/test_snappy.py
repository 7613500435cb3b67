import random

import pyarrow as pa
import pytest

from hitters.formats.parquet._snappy import unsnap
from hitters.native._sink import PADDING


def ours(packed, size):
    room = bytearray(size + PADDING)
    try:
        unsnap(packed + bytes(PADDING), len(packed), room, size)
    except ValueError:
        return None
    return bytes(room[:size])


def sample(rng):
    """Noise, runs of every period, and repeats from near and far."""
    data = bytearray(b"x")
    for _ in range(rng.randrange(1, 60)):
        size, start = rng.choice([1, 4, 9, 33, 70, 300, 3000]), rng.randrange(len(data))
        period = rng.randbytes(rng.randrange(1, 12))
        data += rng.choice([rng.randbytes(size), period * size, data[start : start + size]])
    return bytes(data)


def test_agrees_with_the_reference_on_whole_and_damaged_data():
    rng, refused = random.Random(0), 0
    for _ in range(150):
        data = sample(rng)
        packed = pa.compress(data, "snappy", asbytes=True)
        assert ours(packed, len(data)) == data
        assert ours(packed[:-1], len(data)) is ours(packed, len(data) + 1) is None
        for _ in range(10):
            damaged = bytearray(packed)
            damaged[rng.randrange(3, len(packed))] = rng.randrange(256)
            try:
                expected = pa.decompress(damaged, len(data), "snappy", asbytes=True)
            except OSError:
                expected, refused = None, refused + 1
            assert ours(bytes(damaged), len(data)) == expected
    assert refused > 50


@pytest.mark.parametrize(
    ("packed", "data"),
    [
        (b"\x06\x04ab\x0f\x02\0\0\0", b"ababab"),  # a distance in four bytes
        (b"\x02\xfc\x01\0\0\0ab", b"ab"),  # a length in four bytes
        (b"\x06\x04ab\x0e\0\0", None),  # a distance of 0
        (b"\x02\xfc\xff\xff\xff\xffab", None),
    ],
)
def test_forms_that_the_reference_does_not_write(packed, data):
    assert ours(packed, packed[0]) == data
