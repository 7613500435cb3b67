"""Splitting a buffer into lines."""

import cython
from cython.cimports.hitters.core._batch import View
from cython.cimports.hitters.core._native import chars, u8, u32
from cython.cimports.hitters.core._simd import Finder, find_all_versions, match64, match64_scalar
from cython.cimports.hitters.core._sink import BLOCK, PAD, Keys, Sink
from cython.cimports.libc.string import memchr

FINDERS = cython.declare(Finder[4])
VERSIONS = cython.declare(cython.int, find_all_versions(FINDERS))
WINDOW = cython.declare(cython.Py_ssize_t, 4096)  # bytes searched at once


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def find_all(
    data: chars, size: cython.size_t, byte: u8, places: cython.pointer[u32]
) -> cython.size_t:
    """The widest version in simd.h that this processor runs."""
    return FINDERS[VERSIONS - 1](data, size, byte, places)


@cython.cfunc
def padded_view(buffer: object, start: cython.Py_ssize_t, stop: cython.Py_ssize_t) -> View:
    view = View(buffer)
    if not 0 <= start <= stop <= min(view.size - PAD, 1 << 31):
        raise ValueError(f"{start}:{stop} and its padding do not fit in {view.size} bytes")
    return view


def split_lines(
    buffer: object, start: cython.Py_ssize_t, stop: cython.Py_ssize_t, newline: u8, sink: Sink
) -> int:
    """Give the sink each line of `buffer[start:stop]`, without its ending. Returns how many."""
    view = padded_view(buffer, start, stop)
    keys, places = cython.declare(Keys), cython.declare(u32[4096 + 64])
    line: chars = view.data + start
    lines: cython.Py_ssize_t = 0
    filled: cython.Py_ssize_t = 0
    with cython.nogil:
        while start < stop:
            window = view.data + start
            size = min(stop - start, WINDOW)
            found: cython.Py_ssize_t = find_all(window, size, newline, places)
            start += size
            if start == stop and window[size - 1] != newline:
                places[found] = size
                found += 1
            lines += found
            # Among many short lines, one search costs less than a look at the end of each.
            may_have_crs: cython.bint = found < 64 or memchr(window, b"\r", size) != cython.NULL
            done: cython.Py_ssize_t = 0
            while done < found:
                count: cython.Py_ssize_t = min(found - done, BLOCK - filled)
                ends, data, sizes = places + done, keys.data + filled, keys.size + filled
                data[0], sizes[0] = line, window + ends[0] - line
                for i in range(1, count):  # the compiler makes vector instructions of this loop
                    data[i], sizes[i] = window + ends[i - 1] + 1, ends[i] - ends[i - 1] - 1
                for i in range(count if may_have_crs else 1):
                    sizes[i] -= sizes[i] > 0 and data[i][sizes[i] - 1] == b"\r"
                line = window + ends[count - 1] + 1
                done += count
                filled += count
                if filled == BLOCK:
                    keys.count, keys.weighted, filled = BLOCK, False, 0
                    sink.take(cython.address(keys))
        if filled:
            keys.count, keys.weighted = filled, False
            sink.take(cython.address(keys))
    return lines


def count_bytes(buffer: object, stop: cython.Py_ssize_t, byte: u8) -> int:
    """`buffer.count(byte, 0, stop)`, at the speed of memory."""
    view = padded_view(buffer, 0, stop)
    with cython.nogil:
        count = count_of(view.data, stop, byte)
    return int(count)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def count_of(data: chars, size: cython.Py_ssize_t, byte: u8) -> cython.Py_ssize_t:
    places = cython.declare(u32[4096 + 64])
    count: cython.Py_ssize_t = 0
    for i in range((size + WINDOW - 1) // WINDOW):
        count += find_all(data + i * WINDOW, min(size - i * WINDOW, WINDOW), byte, places)
    return count


def vector_results(buffer: object, stop: cython.Py_ssize_t, byte: u8) -> tuple[list, list]:
    """For the tests: what each version of find_all, and of match64, makes of the same bytes."""
    view = padded_view(buffer, 0, stop)
    places = cython.declare(u32[4096 + 64])
    found = []
    for version in range(VERSIONS):
        count = FINDERS[version](view.data, min(stop, WINDOW), byte, places)
        found.append([places[i] for i in range(count)])
    return found, [match64_scalar(view.data, byte), match64(view.data, byte)]
