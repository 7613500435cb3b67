"""The ways in which a column lies in memory: as text, as numbers, or as codes for a dictionary."""

import cython
from cython.cimports.hitters.native._batch import Batch, BufferView
from cython.cimports.hitters.native._bits import GOLDEN, chars, i64, load32, load64, u8, u32, u64
from cython.cimports.hitters.native._sink import BLOCK, Buffer, Keys, blocks_in, room_in
from cython.cimports.hitters.records._array import (
    BOOLEAN,
    DATE,
    DECIMAL,
    FLOAT,
    SIGNED,
    TIME,
    UNSIGNED,
    UTC,
    UUID,
    Array,
    KeyBuffer,
    Span,
    emit,
    is_valid,
    next_scratch,
)
from cython.cimports.hitters.records._digits import (
    put_date,
    put_decimal,
    put_float,
    put_hex,
    put_signed,
    put_time,
    put_timestamp,
    put_unsigned,
)
from cython.cimports.hitters.records._typed_arrays import Tally
from cython.cimports.libc.string import memcpy, memset

from hitters.records._digits import prepare_floats

FORMS = (
    "signed",
    "unsigned",
    "float",
    "boolean",
    "decimal",
    "uuid",
    "date",
    "time",
    "local",
    "utc",
)


@cython.final
@cython.cclass
class TextArray(Array):
    """`offset` is for `validity` alone."""

    batch: Batch

    def __init__(self, batch: Batch, validity: object = None, offset: int = 0) -> None:
        Array.__init__(self, cython.cast(object, batch).count, validity, offset)
        self.batch = batch

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def read(
        self, i: cython.Py_ssize_t, scratch: cython.pointer[u8], text: cython.pointer[Span]
    ) -> cython.bint:
        start = self.batch.start_of(i)
        text.size = self.batch.start_of(i + 1) - start
        if i < self.batch.tail_key:
            text.data = self.batch.bytes_view.data + start
        else:
            text.data = self.batch.tail.data + (start - self.batch.tail_start)
        return is_valid(self.validity, self.offset + i)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def emit_all(self, out: KeyBuffer) -> cython.int:
        keys = cython.declare(Keys)
        for block in range(blocks_in(self.count)):
            first: cython.Py_ssize_t = block * BLOCK
            if self.validity or out.nulls.count:
                self.batch.read(first, cython.address(keys))
                for i in range(keys.count):
                    if is_valid(self.validity, self.offset + first + i):
                        emit(out, keys.data[i], keys.size[i], 1)
            else:
                self.batch.read(first, cython.address(out.keys))
                out.values += out.keys.count
                out.pass_on()
        return 0


@cython.final
@cython.cclass
class NumberArray(Array):
    """Values of `width` bytes, or booleans of a bit, to be written in one of the FORMS.

    `scale` is a decimal's digits after the point, and a time's ticks in a second or a date's in a
    day.
    """

    view: BufferView

    def __init__(
        self,
        data: object,
        width: cython.Py_ssize_t,
        form: str,
        scale: i64,
        count: cython.Py_ssize_t,
        validity: object = None,
        offset: cython.Py_ssize_t = 0,
    ) -> None:
        self.view, self.width, self.form, self.scale = (
            BufferView(data),
            width,
            FORMS.index(form),
            scale,
        )
        widths = {"decimal": range(1, 33), "uuid": [16], "boolean": [0], "float": [2, 4, 8]}
        scales = range(1, 10**9 + 1) if self.form >= DATE else range(-76, 77)
        if width not in widths.get(form, [1, 2, 4, 8]) or scale not in scales:
            raise ValueError(f"a {form} cannot have {width} bytes and the scale {scale}")
        if 8 * self.view.size // max(8 * width, 1) - offset < count:
            raise ValueError("there are more values than bytes for them")
        if self.form == FLOAT:
            prepare_floats()
        Array.__init__(self, count, validity, offset)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def read(
        self, i: cython.Py_ssize_t, scratch: cython.pointer[u8], text: cython.pointer[Span]
    ) -> cython.bint:
        i += self.offset
        if not is_valid(self.validity, i):
            return False
        value = self.view.data + i * self.width
        if self.form == UUID:
            end = put_uuid(scratch, value)
        elif self.width > 8:
            end = put_decimal(scratch, value, self.width, self.scale)
        else:
            end = put_word(self, scratch, word_at(self.view.data, self.width, i))
        text.data, text.size = scratch, end - scratch
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def word(self, i: cython.Py_ssize_t, value: cython.pointer[i64]) -> cython.bint:
        i += self.offset
        unused: cython.int = 0 if self.form == UNSIGNED else (64 - 8 * self.width) & 63
        value[0] = cython.cast(i64, word_at(self.view.data, self.width, i) << unused) >> unused
        return is_valid(self.validity, i)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def emit_all(self, out: KeyBuffer) -> cython.int:
        # Equal values are tallied in a small cache, so that their text is made and hashed once.
        if not out.tallies or self.form == UUID or self.count < BLOCK:
            return Array.emit_all(self, out)
        cache, evicted = cython.declare(Tally[4096]), cython.declare(Tally[BLOCK])
        memset(cache, 0, cython.sizeof(cache))
        out.keys.weighted = True
        data, validity, width = self.view.data, self.validity, self.width
        text = cython.declare(Span)
        waiting: cython.Py_ssize_t = 0
        for i in range(self.offset, self.offset + self.count):
            if not is_valid(validity, i):
                continue
            if width > 8 and not fits_word(data + i * width, width):
                self.read(i - self.offset, next_scratch(out), cython.address(text))
                emit(out, text.data, text.size, 1)
                continue
            word: u64 = load64(data + i * width) if width >= 8 else word_at(data, width, i)
            slot = cache + ((word ^ word >> 32) * GOLDEN >> 52)
            held: Tally = slot[0]
            missed: i64 = held.word != word  # a toss-up, so there is no branch on it
            evicted[waiting] = held
            waiting += missed
            slot.word, slot.count = word, (held.count & (missed - 1)) + 1
            if waiting == BLOCK:
                waiting = emit_tallies(self, out, evicted, BLOCK)
        emit_tallies(self, out, evicted, waiting)
        return emit_tallies(self, out, cache, 4096)


@cython.cfunc
@cython.nogil
@cython.exceptval(-1, check=False)
def emit_tallies(
    numbers: NumberArray, out: KeyBuffer, tallies: cython.pointer[Tally], count: cython.Py_ssize_t
) -> cython.int:
    for i in range(count):
        if tallies[i].count:
            text = next_scratch(out)
            emit(out, text, put_word(numbers, text, tallies[i].word) - text, tallies[i].count)
    return 0


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def word_at(data: chars, width: cython.Py_ssize_t, i: cython.Py_ssize_t) -> u64:
    if width == 4:
        return load32(data + 4 * i)
    if width == 8:
        return load64(data + 8 * i)
    if width == 0:
        return data[i >> 3] >> (i & 7) & 1
    word: u64 = 0
    for j in range(width):
        word |= cython.cast(u64, data[width * i + j]) << 8 * j
    return word


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def fits_word(value: chars, width: cython.Py_ssize_t) -> cython.bint:
    sign: u8 = 0xFF * (value[7] >> 7)
    others: u8 = 0
    for j in range(8, width):
        others |= value[j] ^ sign
    return not others


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def put_word(numbers: NumberArray, at: cython.pointer[u8], word: u64) -> cython.pointer[u8]:
    form, scale = numbers.form, numbers.scale
    if form == BOOLEAN:
        text: cython.p_const_char = b"true" if word else b"false"
        memcpy(at, text, 5)
        return at + 5 - word
    if form == UNSIGNED:
        return put_unsigned(at, word)
    if form == FLOAT:
        return put_float(at, word, numbers.width)
    unused: cython.int = max(64 - 8 * numbers.width, 0)
    value: i64 = cython.cast(i64, word << unused) >> unused
    if form == SIGNED:
        return put_signed(at, value)
    if form == DECIMAL:
        return put_decimal(at, cython.cast(chars, cython.address(value)), 8, scale)
    if form == DATE:
        return put_date(at, value // scale - (value % scale < 0))
    if form == TIME:
        return put_time(at, word, scale)
    at = put_timestamp(at, value, scale)
    memcpy(at, b"+00:00", 6)
    return at + 6 * (form == UTC)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def put_uuid(at: cython.pointer[u8], value: chars) -> cython.pointer[u8]:
    for i in range(16):
        at[0] = b"-"
        at = put_hex(at + (i in (4, 6, 8, 10)), value[i], 2)
    return at


@cython.final
@cython.cclass
class DictionaryArray(Array):
    """Codes of 32 bits, each a place in the dictionary `values`."""

    view: BufferView
    counts: Buffer

    def __init__(
        self,
        values: Array,
        data: object,
        count: cython.Py_ssize_t,
        validity: object = None,
        offset: cython.Py_ssize_t = 0,
    ) -> None:
        self.dictionary, self.view, self.counts = values, BufferView(data), Buffer()
        if values is None or self.view.size // 4 - offset < count:
            raise ValueError("there are more codes than bytes for them")
        Array.__init__(self, count, validity, offset)
        self.form, self.width, self.scale = values.form, values.width, values.scale
        codes, marks = self.view.data, self.validity
        self.codes = codes
        size: u32 = min(values.count, 0x7FFFFFFF)
        signs: u32 = 0  # in a form that the compiler makes vector instructions of
        for i in range(offset, offset + count):
            code: u32 = load32(codes + 4 * i)
            signs |= code | size - 1 - code
        stray: cython.bint = signs >> 31
        if stray and marks:  # a null may have any code
            stray = False
            for i in range(offset, offset + count):
                stray |= load32(codes + 4 * i) >= size and is_valid(marks, i)
        if stray:
            self.count = 0
            raise ValueError("a code is not in its dictionary")

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def read(
        self, i: cython.Py_ssize_t, scratch: cython.pointer[u8], text: cython.pointer[Span]
    ) -> cython.bint:
        i += self.offset
        if not is_valid(self.validity, i):
            return False
        return self.dictionary.read(load32(self.view.data + 4 * i), scratch, text)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def word(self, i: cython.Py_ssize_t, value: cython.pointer[i64]) -> cython.bint:
        i += self.offset
        if not is_valid(self.validity, i):
            return False
        return self.dictionary.word(load32(self.codes + 4 * i), value)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def emit_all(self, out: KeyBuffer) -> cython.int:
        size, codes, validity = self.dictionary.count, self.view.data, self.validity
        if not out.tallies or size > 8 * self.count:
            return Array.emit_all(self, out)
        counts = cython.cast(cython.pointer[i64], room_in(self.counts, 8 * size))
        memset(counts, 0, 8 * size)
        for i in range(self.offset, self.offset + self.count):
            if is_valid(validity, i):
                counts[load32(codes + 4 * i)] += 1
        out.keys.weighted = True
        text = cython.declare(Span)
        for i in range(size):
            if counts[i] and self.dictionary.read(i, next_scratch(out), cython.address(text)):
                emit(out, text.data, text.size, counts[i])
        return 0
