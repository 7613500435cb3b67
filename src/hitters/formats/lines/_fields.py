"""Finding numbered fields in a line: between blanks, between separators, or in quotes."""

import cython
from cython.cimports.hitters.formats.lines._fields import between_blanks_at, one_field_at
from cython.cimports.hitters.native._bits import chars, trailing_zeros, u8
from cython.cimports.hitters.native._simd import LEVEL, match64, valid64
from cython.cimports.hitters.native._sink import Buffer, Keys, Sink, room_in
from cython.cimports.hitters.records._fields import Fields, Span
from cython.cimports.hitters.records._ledger import Ledger
from cython.cimports.libc.string import memchr, memcmp


@cython.cclass
class Columns(Fields):
    """Picks fields by their numbers, which rise from 1."""

    number_list: Buffer
    numbers: cython.p_Py_ssize_t
    separator_bytes: bytes
    separator: chars
    separator_size: cython.Py_ssize_t
    missing_bytes: bytes
    missing: cython.p_const_char

    def __init__(self, sink: Sink, ledger: Ledger, plan: object, separator: bytes) -> None:
        Fields.__init__(self, sink, ledger, plan)
        numbers = plan.wanted
        if sorted({0, *numbers}) != [0, *numbers] or not numbers:
            raise ValueError(f"bad field numbers {numbers}")
        self.number_list = Buffer()
        number: cython.Py_ssize_t
        for number in numbers:
            self.number_list.append(cython.address(number), cython.sizeof(number))
        self.numbers = cython.cast(cython.p_Py_ssize_t, self.number_list.data)
        self.separator_bytes, self.separator_size = separator, len(separator)
        self.missing_bytes = f"no field {max(numbers)}".encode()
        self.separator, self.missing = self.separator_bytes, self.missing_bytes


@cython.final
@cython.cclass
class BlankSeparated(Columns):
    """As in awk: runs of spaces and tabs separate fields, and do not count at the ends."""

    def __cinit__(self) -> None:
        self.blank_separated = True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def take(self, keys: cython.pointer[Keys]) -> cython.int:
        """Where the key is simply a field, a block in which no record lacks it goes at once."""
        out = cython.declare(Keys)
        simple: cython.bint = self.wanted == 1 and self.key_at[0] == 0 and self.weight_at < 0
        if not simple or self.joins or self.null_count or keys.weighted:
            return Fields.take(self, keys)
        number = self.numbers[0]
        if not one_field_at(LEVEL, keys.data, keys.size, keys.count, number, out.data, out.size):
            return Fields.take(self, keys)
        self.ledger.line += keys.count
        out.count, out.weighted = keys.count, False
        return self.pass_on(cython.address(out))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def pick(self, record: chars, size: cython.size_t) -> cython.int:
        if between_blanks_at(LEVEL, record, size, self.numbers, self.wanted, self.spans):
            return 1
        return self.ledger.skip(self.missing, record, size)


@cython.final
@cython.cclass
class ByteSeparated(Columns):
    """As in cut: each occurrence of a one-byte separator ends a field, which may be empty."""

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def pick(self, record: chars, size: cython.size_t) -> cython.int:
        number: cython.Py_ssize_t = 1
        found: cython.Py_ssize_t = 0
        start = record
        at: cython.size_t = 0
        while at <= size:
            valid = valid64(size - at)
            ends = match64(record + at, self.separator[0]) & valid | (valid + 1)
            while ends:
                end = record + at + trailing_zeros(ends)
                ends &= ends - 1
                if number == self.numbers[found]:
                    self.spans[found] = Span(data=start, size=end - start)
                    found += 1
                    if found == self.wanted:
                        return 1
                start, number = end + 1, number + 1
            at += 64
        return self.ledger.skip(self.missing, record, size)


@cython.cclass
class Separated(Columns):
    """The general case: blanks, if the separator is empty, or a separator of any length."""

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def pick(self, record: chars, size: cython.size_t) -> cython.int:
        at, end = record, record + size
        span = cython.declare(Span)
        number: cython.Py_ssize_t = 0
        found: cython.Py_ssize_t = 0
        while found < self.wanted:
            if not self.separator_size:
                while at < end and is_blank(at[0]):
                    at += 1
                if at == end:
                    return self.ledger.skip(self.missing, record, size)
            elif number:
                if at == end:
                    return self.ledger.skip(self.missing, record, size)
                at += self.separator_size
            number += 1
            at = self.field(at, end, cython.address(span), number == self.numbers[found])
            if at == cython.NULL:
                return self.ledger.skip(b"a quote is left open", record, size)
            if number == self.numbers[found]:
                self.spans[found] = span
                found += 1
        return 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def field(
        self, at: chars, end: chars, span: cython.pointer[Span], wanted: cython.bint
    ) -> chars:
        """Read the field that starts here, and return where it ends."""
        span.data = at
        while not ends_field(self, at, end):
            at += 1
        span.size = at - span.data
        return at


@cython.final
@cython.cclass
class Quoted(Separated):
    """A field that starts with a quote runs to the quote that a separator or the end follows.

    Inside it, \\" and "" are a quote and \\\\ is a backslash.
    """

    unescaped: Buffer

    def __init__(self, *arguments: object) -> None:
        Columns.__init__(self, *arguments)
        self.unescaped = Buffer()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def take(self, keys: cython.pointer[Keys]) -> cython.int:
        size: cython.Py_ssize_t = 0
        for i in range(keys.count):
            size += keys.size[i]
        self.unescaped.size = 0
        room_in(self.unescaped, size)  # so that it does not move under the block's keys
        return Fields.take(self, keys)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def field(
        self, at: chars, end: chars, span: cython.pointer[Span], wanted: cython.bint
    ) -> chars:
        if at == end or at[0] != b'"':
            return Separated.field(self, at, end, span, wanted)
        at += 1
        close = cython.cast(chars, memchr(at, b'"', end - at))
        if close and ends_field(self, close + 1, end) and not memchr(at, b"\\", close - at):
            span.data, span.size = at, close - at
            return close + 1
        out = self.unescaped.data + self.unescaped.size
        span.data, span.size = out, 0
        while at < end:
            if at[0] == b'"' and ends_field(self, at + 1, end):
                self.unescaped.size += span.size if wanted else 0
                return at + 1
            if at + 1 < end and (at[0] == b'"' or at[0] == b"\\"):
                at += at[1] == b'"' or at[1] == at[0]
            out[span.size] = at[0]
            span.size += 1
            at += 1
        return cython.NULL


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def is_blank(byte: u8) -> cython.bint:
    return byte == b" " or byte == b"\t"


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def ends_field(columns: Columns, at: chars, end: chars) -> cython.bint:
    if at == end:
        return True
    size = columns.separator_size
    if not size:
        return is_blank(at[0])
    return (
        at[0] == columns.separator[0]
        and end - at >= size
        and not memcmp(at, columns.separator, size)
    )
