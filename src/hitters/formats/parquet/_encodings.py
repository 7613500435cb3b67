"""Parquet's two common encodings: plain text with lengths, and runs of a dictionary's codes.

Each takes the first `size` bytes of padded `data`.
"""

import cython
from cython.cimports.hitters.formats.parquet._encodings import unpack_codes_at
from cython.cimports.hitters.native._batch import BufferView
from cython.cimports.hitters.native._bits import (
    chars,
    get_varint,
    i64,
    load32,
    load64,
    u8,
    u32,
    u64,
)
from cython.cimports.hitters.native._simd import LEVEL
from cython.cimports.hitters.native._sink import PAD, Buffer, room_in, zeroed
from cython.cimports.hitters.records._array import Array, KeyBuffer, Span, emit, next_scratch
from cython.cimports.libc.stdlib import free
from cython.cimports.libc.string import memset

from hitters.common.limits import MAX_RECORD, key_too_long

LONGEST_KEY = cython.declare(i64, MAX_RECORD)


@cython.cfunc
def padded(data: object, size: cython.Py_ssize_t) -> BufferView:
    view = BufferView(data)
    if not 0 <= size <= view.size - PAD:
        raise ValueError("a page ends early")
    return view


@cython.final
@cython.cclass
class PlainTextArray(Array):
    """Texts, each after four bytes of length. Call `index` before reading them one by one."""

    view: BufferView
    size: cython.Py_ssize_t
    starts: Buffer

    def __init__(self, data: object, size: cython.Py_ssize_t, count: cython.Py_ssize_t) -> None:
        self.view, self.size = padded(data, size), size
        if not count <= size // 4 < 1 << 30:
            raise ValueError("a page ends early")
        Array.__init__(self, count)

    def index(self) -> int:
        """Find where each text starts, and return where the last ends."""
        index = Buffer()
        starts = cython.cast(cython.pointer[u32], room_in(index, 4 * self.count))
        at: i64 = 0
        with cython.nogil:
            for i in range(self.count):
                starts[i] = at
                at += 4 + checked_size(self, at)
        self.starts = index
        return at

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def read(
        self, i: cython.Py_ssize_t, scratch: cython.pointer[u8], text: cython.pointer[Span]
    ) -> cython.bint:
        if self.starts is None:
            return False
        at: chars = self.view.data + load32(self.starts.data + 4 * i)
        text.data, text.size = at + 4, load32(at)
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def emit_all(self, out: KeyBuffer) -> cython.int:
        at: i64 = 0
        for _ in range(self.count):
            size = checked_size(self, at)
            emit(out, self.view.data + at + 4, size, 1)
            at += 4 + size
        return 0


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(-1, check=False)
def checked_size(texts: PlainTextArray, at: i64) -> i64:
    size: i64 = load32(texts.view.data + at)
    if at + 4 + size > texts.size:
        with cython.gil:
            raise ValueError("a page ends early")
    if size > LONGEST_KEY:
        with cython.gil:
            raise key_too_long(size)
    return size


@cython.final
@cython.cclass
class RunDecoder:
    """Gives the codes of so many `bits` in runs, some at a time. See `tally_runs`."""

    view: BufferView
    at: chars
    end: chars
    bits: u64
    # The run at hand: its codes that are left, and the one code or the first of the packed bytes.
    left: u64
    code: u32
    packed: chars
    position: u64  # among the packed codes

    def __init__(self, data: object, size: cython.Py_ssize_t, bits: u64) -> None:
        if bits > 32:
            raise ValueError("a page's codes are too wide")
        self.view, self.bits = padded(data, size), bits
        self.at, self.end = self.view.data, self.view.data + size

    def codes(self, count: cython.Py_ssize_t) -> Buffer:
        """The next so many, in 32 bits each."""
        out = Buffer()
        codes = cython.cast(cython.pointer[u32], room_in(out, 4 * count))
        with cython.nogil:
            whole = decode_runs(self, codes, count)
        if not whole:
            raise ValueError("a page ends early")
        out.size = 4 * count
        return out

    def validity(self, count: cython.Py_ssize_t) -> tuple:
        """The next definition levels as bits, or None if all are 1; and their sum."""
        if not self.left and count and not next_run(self):
            raise ValueError("a page's definition levels end early")
        if not self.packed and self.code == 1 and self.left >= cython.cast(u64, count):
            self.left -= count
            return None, count
        held: Buffer = self.codes(count)
        levels, bits = cython.cast(cython.pointer[u32], held.data), Buffer()
        memset(room_in(bits, count // 8 + 1), 0, count // 8 + 1)
        present: cython.Py_ssize_t = 0
        for i in range(count):
            bits.data[i >> 3] |= (levels[i] & 1) << (i & 7)
            present += levels[i] & 1
        bits.size = count // 8 + 1
        return bits if present < count else None, present


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def next_run(runs: RunDecoder) -> cython.bint:
    header: u64 = 0
    at = get_varint(runs.at, runs.end, cython.address(header))
    if at == cython.NULL or header >> 33:
        return False
    room: u64 = runs.end - at
    if header & 1 and runs.bits:  # a writer may leave out the padding of the last eight
        runs.left, runs.packed, runs.position = min(header >> 1 << 3, 8 * room // runs.bits), at, 0
        runs.at = at + min(runs.bits * (header >> 1), room)
        return True
    used: u64 = (runs.bits + 7) // 8
    runs.left, runs.packed = header >> 1 << 3 * (header & 1), cython.NULL
    runs.code, runs.at = load32(at) & (cython.cast(u64, 1) << 8 * used) - 1, at + min(used, room)
    return used <= room


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def decode_runs(runs: RunDecoder, out: cython.pointer[u32], count: u64) -> cython.bint:
    while count:
        if not runs.left and not next_run(runs):
            return False
        run: u64 = min(runs.left, count)
        code = runs.code
        if runs.packed:
            unpack_codes_at(LEVEL, runs.packed, runs.position, run, runs.bits, out)
        else:
            for i in range(run):
                out[i] = code
        out, count, runs.left = out + run, count - run, runs.left - run
        runs.position += run
    return True


def spread(codes: Buffer | None, validity: Buffer, count: cython.Py_ssize_t) -> Buffer:
    """A code for each row, from those of the rows that are not null; or else from 0, 1, 2 ..."""
    out = Buffer()
    rows = cython.cast(cython.pointer[u32], room_in(out, 4 * count))
    known: cython.Py_ssize_t = count if codes is None else codes.size // 4
    if 8 * validity.size < count:
        raise ValueError("there are more rows than validity bits")
    taken: cython.Py_ssize_t = 0
    for i in range(count):
        rows[i] = taken if codes is None else load32(codes.data + 4 * min(taken, known))
        taken += validity.data[i >> 3] >> (i & 7) & 1
    out.size = 4 * count
    return out


@cython.final
@cython.cclass
class CodeCounts(Array):
    """Counts codes. Feeding it gives each of the `values` once, with its count as its weight."""

    values: Array
    counts: cython.pointer[i64]

    def __cinit__(self, values: Array) -> None:
        size: cython.Py_ssize_t = cython.cast(object, values).count
        self.values, self.counts = values, cython.cast(cython.pointer[i64], zeroed(8 * size))

    def __init__(self, values: Array) -> None:
        Array.__init__(self, 0)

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
    def emit_all(self, out: KeyBuffer) -> cython.int:
        text = cython.declare(Span)
        out.keys.weighted = True
        for i in range(self.values.count):
            if self.counts[i] and self.values.read(i, next_scratch(out), cython.address(text)):
                emit(out, text.data, text.size, self.counts[i])
            self.counts[i] = 0
        return 0


def count_present(data: object, size: cython.Py_ssize_t, count: u64) -> int:
    """How many of the first `count` definition levels say that a row has a value."""
    view, counts = padded(data, size), cython.declare(i64[2])
    counts[0] = counts[1] = 0
    if not tally_runs(view.data, size, 1, count, counts, 2):
        raise ValueError("a page's definition levels end early")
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
