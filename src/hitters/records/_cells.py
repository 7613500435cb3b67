"""A stretch of one column of a binary format, whose values can be read as text."""

import cython
from cython.cimports.hitters.native._batch import View
from cython.cimports.hitters.native._bits import chars, u8
from cython.cimports.hitters.native._sink import BLOCK, PAD, Buffer, Sink, room_in
from cython.cimports.hitters.records._cells import SCRATCH, emit, next_scratch
from cython.cimports.hitters.records._fields import Span
from cython.cimports.libc.string import memcmp


@cython.final
@cython.cclass
class Outlet:
    """Gathers a column's values into blocks for a sink, and leaves out the `blanks`.

    If it `tallies`, equal values may go as one key, with their number as its weight.
    """

    def __init__(self, sink: Sink, blanks: tuple, tallies: cython.bint) -> None:
        if sink is None:
            raise TypeError("expected a sink")
        self.sink, self.tallies, self.drops = sink, tallies, len(blanks) > 0
        self.scratch, self.blanks, self.blank_bytes = Buffer(), Buffer(), blanks
        room_in(self.scratch, BLOCK * SCRATCH)
        blank: bytes
        for blank in blanks:
            span = Span(data=blank, size=len(blank))
            self.blanks.append(cython.address(span), cython.sizeof(Span))
            self.longest_blank = max(self.longest_blank, span.size)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def is_blank(self, text: chars, size: cython.size_t) -> cython.bint:
        blanks = cython.cast(cython.pointer[Span], self.blanks.data)
        for i in range(self.blanks.size // cython.sizeof(Span)):
            if blanks[i].size == size and not memcmp(blanks[i].data, text, size):
                return True
        return False

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def pass_on(self) -> cython.int:
        weighted = self.keys.weighted
        if self.keys.count:
            self.sink.take(cython.address(self.keys))
        self.keys.count, self.keys.weighted = 0, weighted
        return 0


@cython.cclass
class Cells:
    """`count` values, all null unless a subclass has more to say.

    As in Arrow, `validity` has a bit for each value, and `offset` values come before the first.
    """

    def __init__(
        self, count: cython.Py_ssize_t, validity: object = None, offset: cython.Py_ssize_t = 0
    ) -> None:
        if count < 0 or offset < 0:
            raise ValueError(f"bad count {count} or offset {offset}")
        if validity is not None:
            self.validity_view = View(validity)
            if 8 * self.validity_view.size - offset < count:
                raise ValueError("there are more values than marks for nulls")
            self.validity = self.validity_view.data
        self.count, self.offset = count, offset

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def read(
        self, i: cython.Py_ssize_t, scratch: cython.pointer[u8], text: cython.pointer[Span]
    ) -> cython.bint:
        """Point to value i's padded text, which may be put in `scratch`. False for a null."""
        return False

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def absence(self, i: cython.Py_ssize_t) -> cython.p_const_char:
        """Why there is no value i."""
        return b"the field is null"

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def pour(self, out: Outlet) -> cython.int:
        """Emit every value. A subclass may know a faster way."""
        text = cython.declare(Span)
        for i in range(self.count):
            if self.read(i, next_scratch(out), cython.address(text)):
                emit(out, text.data, text.size, 1)
        return 0

    def feed(self, out: Outlet) -> int:
        """Give the outlet's sink every value that is not null or blank, and say how many."""
        if out is None:
            raise TypeError("expected an outlet")
        before = out.values
        out.keys.count, out.keys.weighted = 0, False
        with cython.nogil:
            self.pour(out)
            out.pass_on()
        return out.values - before

    def first_null(self) -> int:
        """Its place, or `count`."""
        scratch, text = cython.declare(u8[SCRATCH]), cython.declare(Span)
        i: cython.Py_ssize_t = 0
        while i < self.count and self.read(i, scratch, cython.address(text)):
            i += 1
        return i


@cython.final
@cython.cclass
class Constant(Cells):
    """The same text, or null, in every row."""

    padded: bytes
    text: Span

    def __init__(self, count: cython.Py_ssize_t, text: bytes | None) -> None:
        Cells.__init__(self, count)
        if text is not None:
            self.padded = text + bytes(PAD)
            self.text = Span(data=self.padded, size=len(text))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def read(
        self, i: cython.Py_ssize_t, scratch: cython.pointer[u8], text: cython.pointer[Span]
    ) -> cython.bint:
        text[0] = self.text
        return self.text.data != cython.NULL

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def pour(self, out: Outlet) -> cython.int:
        if not (out.tallies and self.text.data and self.count):
            return Cells.pour(self, out)
        out.keys.weighted = True
        return emit(out, self.text.data, self.text.size, self.count)
