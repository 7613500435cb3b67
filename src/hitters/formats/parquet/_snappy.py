"""Unpacking Snappy's raw format, which most Parquet pages are in."""

import cython
from cython.cimports.hitters.native._batch import BufferView
from cython.cimports.hitters.native._bits import chars, get_varint, load32, u8, u32, u64
from cython.cimports.hitters.native._sink import PAD
from cython.cimports.libc.string import memcpy

# What each tag says: a length, the bits of a distance that follow it, and those that it holds.
Tag = cython.struct(length=u32, mask=u32, distance=u32, step=u32)
TAGS = cython.declare(Tag[256])


@cython.cfunc
def describe_tags() -> cython.void:
    for tag in range(256):
        upper: u32 = tag >> 2
        if tag & 3 == 0:  # so many bytes follow; from 61 on, their number does
            TAGS[tag] = Tag(length=upper + 1, mask=0, distance=0, step=upper + 2)
        elif tag & 3 == 1:
            TAGS[tag] = Tag(length=(upper & 7) + 4, mask=0xFF, distance=tag >> 5 << 8, step=2)
        elif tag & 3 == 2:
            TAGS[tag] = Tag(length=upper + 1, mask=0xFFFF, distance=0, step=3)
        else:
            TAGS[tag] = Tag(length=upper + 1, mask=~cython.cast(u32, 0), distance=0, step=5)


describe_tags()


def unsnap(
    packed: object, size: cython.Py_ssize_t, room: cython.uchar[::1], expected: cython.Py_ssize_t
) -> None:
    """Unpack `size` bytes into `expected` bytes. Both buffers must be padded."""
    source = BufferView(packed)
    if not (0 <= size <= source.size - PAD and 0 <= expected <= room.shape[0] - PAD):
        raise ValueError("expected padded buffers")
    with cython.nogil:
        whole = unpack(source.data, source.data + size, cython.address(room[0]), expected)
    if not whole:
        raise ValueError("a page is not in Snappy's format")


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def unpack(at: chars, end: chars, out: cython.pointer[u8], size: u64) -> cython.bint:
    piece = cython.declare(u8[32])
    claimed: u64 = 0
    done: u64 = 0
    at = get_varint(at, end, cython.address(claimed))
    if at == cython.NULL or claimed != size:
        return False
    while at < end and done < size:
        mark: u64 = at[0]
        length: u64 = TAGS[mark].length
        distance: u64 = load32(at + 1) & TAGS[mark].mask | TAGS[mark].distance
        # Whether bytes follow or are repeated is a toss-up, so short pieces take no branch on it.
        literal: u64 = 0 - cython.cast(u64, mark & 3 == 0)
        if not ((length > 32) | (distance < length & ~literal) | (distance > done)):
            source = (
                cython.cast(u64, at + 1) & literal
                | cython.cast(u64, out + done - distance) & ~literal
            )
            memcpy(piece, cython.cast(chars, source), 32)
            memcpy(out + done, piece, 32)
            at += TAGS[mark].step
        elif literal:
            at += 1
            if length > 60:
                extra: u64 = length - 60
                length = (load32(at) & (cython.cast(u64, 1) << 8 * extra) - 1) + 1
                at += extra
            if at > end or length > cython.cast(u64, end - at) or length > size - done:
                return False
            memcpy(out + done, at, length)
            at += length
        elif not 0 < distance <= done:
            return False
        else:
            repeat(out + done, distance, length)
            at += TAGS[mark].step
        done += length
    return at == end and done == size


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def repeat(out: cython.pointer[u8], distance: u64, length: u64) -> cython.void:
    """At most 64 bytes, which may be among those that they repeat."""
    source: chars = out - distance
    i: u64 = 0
    while i < length and distance >= 8:
        memcpy(out + i, source + i, 8)
        i += 8
    while i < length:
        out[i] = source[i]
        i += 1
