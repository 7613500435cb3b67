"""The block: a few hundred records as columns, and the list of the rows still selected."""

from __future__ import annotations

import cython
from cython.cimports.hitters.native._bits import chars, i64, u8, u32
from cython.cimports.hitters.native._sink import BLOCK, Buffer, resized, room_in, zeroed
from cython.cimports.hitters.records._array import SCRATCH, Span
from cython.cimports.hitters.records._block import NULL_VALUE
from cython.cimports.hitters.records._ledger import Ledger
from cython.cimports.libc.stdlib import free
from cython.cimports.libc.string import strlen


@cython.final
@cython.cclass
class Column:
    """One field of a block's records.

    A text format points `data` and `size` at each row's padded text; NULL is a null. A typed format
    sets `array`, whose value `first` is row 0, and text is made only of the rows that need it.
    A row's further values, if it holds a list, follow the `capacity` rows, up to `count`.
    """

    def __cinit__(self, capacity: cython.Py_ssize_t, missing: bytes = b"") -> None:
        """`missing` says why a record lacks the field; for an array, which says why, its name."""
        self.capacity = self.count = self.room = capacity
        self.missing_bytes, self.scratch = missing, Buffer()
        self.missing = self.missing_bytes
        self.data = cython.cast(cython.pointer[chars], zeroed(capacity * cython.sizeof(chars)))
        self.size = cython.cast(cython.pointer[u32], zeroed(4 * capacity))
        self.has_point = cython.cast(cython.pointer[u8], zeroed(capacity))

    def __dealloc__(self) -> None:
        free(self.data)
        free(self.size)
        free(self.has_point)
        free(self.owners)
        free(self.reported)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def add_value(self, row: cython.Py_ssize_t, text: chars, size: cython.size_t) -> cython.int:
        """Give a row a further value, and return its place. Rows must come in order."""
        if self.count == self.room:
            room: cython.Py_ssize_t = 2 * self.room
            self.data = cython.cast(
                cython.pointer[chars], resized(self.data, room * cython.sizeof(chars))
            )
            self.size = cython.cast(cython.pointer[u32], resized(self.size, 4 * room))
            self.owners = cython.cast(cython.pointer[u32], resized(self.owners, 4 * room))
            self.has_point = cython.cast(cython.pointer[u8], resized(self.has_point, room))
            self.room = room
        at = self.count
        self.data[at], self.size[at], self.owners[at], self.has_point[at] = text, size, row, False
        self.count += 1
        return at

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def load_text(
        self, rows: cython.pointer[cython.const[u32]], count: cython.Py_ssize_t
    ) -> cython.int:
        """Set `data` and `size` of these rows from the array. Says whether any is null."""
        scratch, text = room_in(self.scratch, SCRATCH * self.capacity), cython.declare(Span)
        has_nulls: cython.bint = False
        for i in range(count):
            row = rows[i]
            if self.array.read(self.first + row, scratch, cython.address(text)):
                self.data[row], self.size[row] = text.data, text.size
                scratch += text.size if text.data == scratch else 0
            else:
                self.data[row], self.size[row], has_nulls = cython.NULL, NULL_VALUE, True
        return has_nulls


@cython.final
@cython.cclass
class Block:
    """`count` records, of which the `selected` ones are listed in `rows`, in order.

    It has a column for each cause in `missing` that is not None, and after those the text of the
    whole `records`.
    A format sets `has_nulls` if it leaves a null in a column of text.
    """

    def __cinit__(self, capacity: cython.Py_ssize_t, missing: list, ledger: Ledger) -> None:
        if capacity < 1 or ledger is None:
            raise ValueError("expected a capacity and a ledger")
        self.capacity, self.width, self.ledger = capacity, len(missing), ledger
        self.held = [None if why is None else Column(capacity, why) for why in [*missing, b""]]
        self.pointers, self.records = pointers_to(self.held), self.held[self.width]
        self.columns = cython.cast(cython.pp_void, self.pointers.data)
        self.rows = cython.cast(cython.pointer[u32], zeroed(4 * capacity))
        self.lines = cython.cast(cython.pointer[i64], zeroed(8 * capacity))

    def twin(self) -> Block:
        """An empty one of the same shape, for the keys of records that have several."""
        missing = [
            column and cython.cast(Column, column).missing_bytes
            for column in self.held[: self.width]
        ]
        return Block(min(self.capacity, BLOCK), missing, self.ledger)

    def __dealloc__(self) -> None:
        free(self.rows)
        free(self.lines)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def select_all(self) -> cython.void:
        rows, count = self.rows, self.count
        for row in range(count):
            rows[row] = row
        self.selected = count

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def make_room(self, buffer: Buffer) -> cython.int:
        """Empty a buffer, and make it hold the records twice over without moving."""
        size: cython.Py_ssize_t = 0
        sizes = self.records.size
        for row in range(self.count):
            size += sizes[row]
        buffer.size = 0
        room_in(buffer, 2 * size)
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def skip(
        self, row: cython.Py_ssize_t, cause: cython.p_const_char, text: chars, size: cython.size_t
    ) -> cython.int:
        """Account for a row that a stage leaves out. Returns 0."""
        self.ledger.line = self.lines[row]
        return self.ledger.skip(cause, text, size)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def skip_null(self, row: cython.Py_ssize_t, column: Column) -> cython.int:
        if column.array is None:
            return self.skip(row, column.missing, self.records.data[row], self.records.size[row])
        cause = column.array.absence(column.first + row)
        return self.skip(row, cause, cython.cast(chars, column.missing), strlen(column.missing))


@cython.cclass
class BlockStage:
    """A step that narrows a block's selection, or hands its selected rows on."""

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def take(self, block: Block) -> cython.int:
        with cython.gil:
            raise NotImplementedError

    def flush(self) -> None:
        """The reader is about to pause."""


@cython.cfunc
def pointers_to(objects: list) -> Buffer:
    """So that a kernel can go through a list, which the caller keeps, without the GIL."""
    pointers = Buffer()
    for each in objects:
        pointer = cython.cast(cython.p_void, each)
        pointers.append(cython.address(pointer), cython.sizeof(pointer))
    return pointers


@cython.cfunc
def numbers_in(numbers: list) -> Buffer:
    """The same for a list of integers, as Py_ssize_t."""
    buffer = Buffer()
    number: cython.Py_ssize_t
    for number in numbers:
        buffer.append(cython.address(number), cython.sizeof(number))
    return buffer
