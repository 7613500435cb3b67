"""Parquet's two common encodings: plain text with lengths, and runs of a dictionary's codes.

Each takes the first `size` bytes of padded `data`.
"""

import cython
from cython.cimports.hitters.native._batch import View
from cython.cimports.hitters.native._bits import chars, get_varint, i64, load32, load64, u64
from cython.cimports.hitters.native._sink import PAD, zeroed
from cython.cimports.hitters.records._cells import Cells, Outlet, emit, next_scratch
from cython.cimports.hitters.records._fields import Span
from cython.cimports.libc.stdlib import free

from hitters.common.limits import MAX_RECORD, key_too_long

LONGEST_KEY = cython.declare(u64, MAX_RECORD)


@cython.cfunc
def padded(data: object, size: cython.Py_ssize_t) -> View:
    view = View(data)
    if not 0 <= size <= view.size - PAD:
        raise ValueError("a page ends early")
    return view


@cython.final
@cython.cclass
class Prefixed(Cells):
    """Texts, each after four bytes of length. They can only be fed, not read one by one."""

    view: View
    size: cython.Py_ssize_t

    def __init__(self, data: object, size: cython.Py_ssize_t, count: cython.Py_ssize_t) -> None:
        self.view, self.size = padded(data, size), size
        Cells.__init__(self, count)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def pour(self, out: Outlet) -> cython.int:
        at: chars = self.view.data
        left: i64 = self.size
        for _ in range(self.count):
            size: u64 = load32(at)
            left -= 4 + cython.cast(i64, size)
            if left < 0 or size > LONGEST_KEY:
                with cython.gil:
                    raise ValueError("a page ends early") if left < 0 else key_too_long(size)
            emit(out, at + 4, size, 1)
            at += 4 + size
        return 0


@cython.final
@cython.cclass
class Dictionary(Cells):
    """Counts codes. Feeding it gives each of the `values` once, with its count as its weight."""

    values: Cells
    counts: cython.pointer[i64]

    def __cinit__(self, values: Cells) -> None:
        size: cython.Py_ssize_t = cython.cast(object, values).count
        self.values, self.counts = values, cython.cast(cython.pointer[i64], zeroed(8 * size))

    def __init__(self, values: Cells) -> None:
        Cells.__init__(self, 0)

    def __dealloc__(self) -> None:
        free(self.counts)

    def tally(self, data: object, size: cython.Py_ssize_t, bits: u64, count: u64) -> None:
        view = padded(data, size)
        with cython.nogil:
            whole = tally_runs(view.data, size, bits, count, self.counts, self.values.count)
        if not whole:
            raise ValueError("a page ends early, or has a code that is not in its dictionary")

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def pour(self, out: Outlet) -> cython.int:
        text = cython.declare(Span)
        out.keys.weighted = True
        for i in range(self.values.count):
            if self.counts[i] and self.values.read(i, next_scratch(out), cython.address(text)):
                emit(out, text.data, text.size, self.counts[i])
            self.counts[i] = 0
        return 0


def count_present(data: object, size: cython.Py_ssize_t, count: u64) -> int:
    """How many of the first `count` marks, of a bit each, say that a row has a value."""
    view, counts = padded(data, size), cython.declare(i64[2])
    counts[0] = counts[1] = 0
    if not tally_runs(view.data, size, 1, count, counts, 2):
        raise ValueError("a page's marks for nulls end early")
    return counts[1]


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def tally_runs(
    at: chars,
    size: cython.Py_ssize_t,
    bits: u64,
    left: u64,
    counts: cython.pointer[i64],
    codes: u64,
) -> cython.bint:
    """Count `left` codes below `codes`. A run repeats one, or packs groups of eight."""
    end, header = at + size, cython.declare(u64, 0)
    if bits > 32:
        return False
    mask: u64 = (cython.cast(u64, 1) << bits) - 1
    while left:
        at = get_varint(at, end, cython.address(header))
        if at == cython.NULL or header >> 33:
            return False
        run: u64 = min(header >> 1 << 3 * (header & 1), left)
        used: u64 = (bits * (run if header & 1 else 1) + 7) // 8
        if used > cython.cast(u64, end - at):
            return False
        if header & 1 and bits:
            if not tally_packed(at, bits, mask, run, counts, codes):
                return False
        else:
            code: u64 = load32(at) & (cython.cast(u64, 1) << 8 * used) - 1
            if code >= codes:
                return False
            counts[code] += run
        at, left = at + used, left - run
    return True


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def tally_packed(
    at: chars, bits: u64, mask: u64, run: u64, counts: cython.pointer[i64], codes: u64
) -> cython.bint:
    i: u64 = 0
    code: u64
    while bits <= 14 and i + 4 <= run:  # four codes to a load
        word: u64 = load64(at + (i * bits >> 3)) >> (i * bits & 7)
        for _ in range(4):
            code = word & mask
            if code >= codes:
                return False
            counts[code] += 1
            word >>= bits
        i += 4
    while i < run:
        code = load64(at + (i * bits >> 3)) >> (i * bits & 7) & mask
        if code >= codes:
            return False
        counts[code] += 1
        i += 1
    return True
