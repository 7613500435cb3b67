"""Splitting a buffer into lines."""

import cython
from cython.cimports.hitters.native._batch import BufferView
from cython.cimports.hitters.native._bits import chars, u8, u32
from cython.cimports.hitters.native._simd import (
    AVX512,
    LEVEL,
    find_all_at,
    find_last,
    match64,
    match64_scalar,
)
from cython.cimports.hitters.native._simd_keys import line_lanes
from cython.cimports.hitters.native._sink import BLOCK, PAD, Keys, Sink, Stage
from cython.cimports.hitters.records._ledger import Ledger
from cython.cimports.hitters.records._pipeline import Pipeline
from cython.cimports.libc.string import memchr
from cython.cimports.posix.unistd import pread

WINDOW = cython.declare(cython.Py_ssize_t, 4096)  # bytes searched at once
# Bytes read at once: few enough to share the second-level cache with a sketch.
PIECE = cython.declare(cython.Py_ssize_t, 1 << 18)


@cython.final
@cython.cclass
class WholeLines(Stage):
    """Where every line is a key as it is, there is no need for a block."""

    ledger: Ledger

    def __init__(self, sink: Sink, ledger: Ledger) -> None:
        if sink is None or ledger is None:
            raise TypeError("expected a sink and a ledger")
        self.sink, self.ledger = sink, ledger

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def take(self, keys: cython.pointer[Keys]) -> cython.int:
        self.ledger.read += keys.count
        self.ledger.kept += keys.count
        return self.sink.take(keys)


@cython.cfunc
def padded_view(buffer: object, start: cython.Py_ssize_t, stop: cython.Py_ssize_t) -> BufferView:
    view = BufferView(buffer)
    if not 0 <= start <= stop <= min(view.size - PAD, 1 << 31):
        raise ValueError(f"{start}:{stop} and its padding do not fit in {view.size} bytes")
    return view


def split_lines(
    buffer: object, start: cython.Py_ssize_t, stop: cython.Py_ssize_t, newline: u8, sink: Sink
) -> int:
    """Give the sink each line of `buffer[start:stop]`, without its ending. Returns how many."""
    view = padded_view(buffer, start, stop)
    pipeline: Pipeline = sink if isinstance(sink, Pipeline) else None
    with cython.nogil:
        lines = split(view.data, start, stop, newline, sink)
        if pipeline is not None:
            pipeline.run()
    return int(lines)


def split_file(
    descriptor: cython.int,
    position: cython.Py_ssize_t,
    stop: cython.Py_ssize_t,
    file_size: cython.Py_ssize_t,
    buffer: object,
    newline: u8,
    sink: Sink,
) -> tuple[int, int]:
    """Give the sink about a buffer's worth of the lines that start from `position` to `stop`.

    Returns their bytes and their number. It stops early, and leaves the rest to a reader that takes
    more care, at a long line, at one with no ending, and at an error.
    """
    view = padded_view(buffer, 0, 0)
    room: cython.Py_ssize_t = view.size - PAD
    start = position
    lines: cython.Py_ssize_t = 0
    pipeline: Pipeline = sink if isinstance(sink, Pipeline) else None
    with cython.nogil:
        while position < min(stop, start + room):
            size: cython.Py_ssize_t = min(PIECE, room, file_size - position)
            size = pread(descriptor, cython.cast(cython.p_void, view.data), size, position)
            size = whole_lines(view.data, size, stop - 1 - position, newline)
            if size <= 0:
                break
            lines += split(view.data, 0, size, newline, sink)
            if pipeline is not None:
                pipeline.run()
            position += size
    return int(position - start), int(lines)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def whole_lines(
    data: chars, size: cython.Py_ssize_t, last: cython.Py_ssize_t, newline: u8
) -> cython.Py_ssize_t:
    """The end of the line that holds the byte `last`; failing that, of the last whole line."""
    if last < size:
        end = cython.cast(chars, memchr(data + last, newline, size - last))
        if end:
            return end + 1 - data
    return find_last(data, 0, size, newline) + 1


@cython.cfunc
@cython.nogil
def split(
    text: chars, start: cython.Py_ssize_t, stop: cython.Py_ssize_t, newline: u8, sink: Sink
) -> cython.Py_ssize_t:
    keys, places = cython.declare(Keys), cython.declare(u32[4096 + 64])
    line = text + start
    lines: cython.Py_ssize_t = 0
    filled: cython.Py_ssize_t = 0
    while start < stop:
        window = text + start
        size = min(stop - start, WINDOW)
        found: cython.Py_ssize_t = find_all_at(LEVEL, window, size, newline, places)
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
            if LEVEL >= AVX512:
                line_lanes(window, ends, count - 1, data + 1, sizes + 1)
            else:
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
        at = i * WINDOW
        count += find_all_at(LEVEL, data + at, min(size - at, WINDOW), byte, places)
    return count


def vector_results(buffer: object, stop: cython.Py_ssize_t, byte: u8) -> tuple[list, list]:
    """For the tests: what find_all, and each version of match64, make of the same bytes."""
    view = padded_view(buffer, 0, stop)
    places = cython.declare(u32[4096 + 64])
    count = find_all_at(LEVEL, view.data, min(stop, WINDOW), byte, places)
    found = [places[i] for i in range(count)]
    return found, [match64_scalar(view.data, byte), match64(view.data, byte)]
