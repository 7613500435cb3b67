"""A run of one typed column's values, which can be read as text; and gathering values as keys."""

import cython
from cython.cimports.hitters.native._batch import BufferView
from cython.cimports.hitters.native._bits import i64, u8
from cython.cimports.hitters.native._sink import BLOCK, PAD, Buffer, Sink, room_in
from cython.cimports.hitters.records._array import SCRATCH, TEXT, Span, emit, next_scratch


@cython.final
@cython.cclass
class NullTexts:
    """The texts that stand for no value."""

    def __init__(self, texts: tuple) -> None:
        self.texts, self.spans, self.count = texts, Buffer(), len(texts)
        self.longest = max(map(len, texts), default=-1)
        text: bytes
        for text in texts:
            span = Span(data=text, size=len(text))
            self.spans.append(cython.address(span), cython.sizeof(Span))


@cython.final
@cython.cclass
class KeyBuffer:
    """Gathers a column's values into blocks of keys for a sink, and leaves out the `nulls`.

    If it `tallies`, equal values may go as one key, with their number as its weight.
    """

    def __init__(self, sink: Sink, nulls: tuple, tallies: cython.bint) -> None:
        if sink is None:
            raise TypeError("expected a sink")
        self.sink, self.tallies, self.nulls = sink, tallies, NullTexts(nulls)
        self.scratch = Buffer()
        room_in(self.scratch, BLOCK * SCRATCH)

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
class Array:
    """`count` values, all null unless a subclass has more to say.

    As in Arrow, `validity` has a bit for each value, and `offset` values come before the first.
    `form`, `width` and `scale` are as in `NumberArray`. With a `dictionary`, it has `codes`.
    """

    def __cinit__(self) -> None:
        self.form = TEXT

    def __init__(
        self, count: cython.Py_ssize_t, validity: object = None, offset: cython.Py_ssize_t = 0
    ) -> None:
        if count < 0 or offset < 0:
            raise ValueError(f"bad count {count} or offset {offset}")
        if validity is not None:
            self.validity_view = BufferView(validity)
            if 8 * self.validity_view.size - offset < count:
                raise ValueError("there are more values than validity bits")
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
    def word(self, i: cython.Py_ssize_t, value: cython.pointer[i64]) -> cython.bint:
        """Value i as it is stored, if the form is not TEXT and it fits. False for a null."""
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
    def emit_all(self, out: KeyBuffer) -> cython.int:
        """Emit every value. A subclass may know a faster way."""
        text = cython.declare(Span)
        for i in range(self.count):
            if self.read(i, next_scratch(out), cython.address(text)):
                emit(out, text.data, text.size, 1)
        return 0

    def feed(self, out: KeyBuffer) -> int:
        """Give the buffer's sink every value that is not null, and say how many."""
        if out is None:
            raise TypeError("expected a buffer")
        before = out.values
        out.keys.count, out.keys.weighted = 0, False
        with cython.nogil:
            self.emit_all(out)
            out.pass_on()
        return out.values - before

    def first_null(self) -> tuple:
        """Its place, and why it has no value. There must be one."""
        scratch, text = cython.declare(u8[SCRATCH]), cython.declare(Span)
        i: cython.Py_ssize_t = 0
        while i + 1 < self.count and self.read(i, scratch, cython.address(text)):
            i += 1
        return i, cython.cast(bytes, self.absence(i)).decode()


@cython.final
@cython.cclass
class ConstantArray(Array):
    """The same text, or null, in every row."""

    padded: bytes
    text: Span

    def __init__(self, count: cython.Py_ssize_t, text: bytes | None) -> None:
        Array.__init__(self, count)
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
    def emit_all(self, out: KeyBuffer) -> cython.int:
        if not (out.tallies and self.text.data and self.count):
            return Array.emit_all(self, out)
        out.keys.weighted = True
        return emit(out, self.text.data, self.text.size, self.count)
