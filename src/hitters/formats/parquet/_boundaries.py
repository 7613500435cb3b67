"""Where a page that is too large to hold can be cut: between texts, and between Snappy's tags."""

import cython
from cython.cimports.hitters.native._batch import BufferView
from cython.cimports.hitters.native._bits import chars, i64, load32


def whole_texts(data: object, most: i64) -> tuple:
    """How many plain texts the bytes hold whole, up to `most`, and where the last of them ends."""
    view = BufferView(data)
    at: i64 = 0
    count: i64 = 0
    while count < most and at + 4 <= view.size:
        end: i64 = at + 4 + cython.cast(i64, load32(view.data + at))
        if end > view.size:
            break
        at, count = end, count + 1
    return count, at


def whole_tags(data: object, enough: i64) -> tuple:
    """Go over whole Snappy tags, until they make `enough` bytes.

    Returns where they end, how many bytes they make, and how far back the farthest copy reaches.
    """
    view = BufferView(data)
    at: i64 = 0
    made: i64 = 0
    reach: i64 = 0
    with cython.nogil:
        while at < view.size and made < enough:
            tag: chars = view.data + at
            kind: cython.int = tag[0] & 3
            length: i64 = (tag[0] >> 2) + 1
            size: i64 = kind + 1 + (kind == 3)
            if kind == 0 and length > 60:  # a literal, whose length follows in 1 to 4 bytes
                size += length - 60
            if at + size > view.size:
                break
            number: i64 = 0
            for i in range(1, size):
                number |= cython.cast(i64, tag[i]) << 8 * (i - 1)
            if kind == 0:
                length = number + 1 if size > 1 else length
                size += length
            elif kind == 1:
                length = (tag[0] >> 2 & 7) + 4
            else:
                reach = max(reach, number)
            if at + size > view.size:
                break
            at, made = at + size, made + length
    return at, made, reach
