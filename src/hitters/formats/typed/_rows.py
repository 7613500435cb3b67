"""From columns back to rows, and through the lists in them, for keys of any shape."""

from __future__ import annotations

import cython
from cython.cimports.hitters.native._batch import Batch, Collector, View
from cython.cimports.hitters.native._bits import chars, i64, load32, load64, u8
from cython.cimports.hitters.native._sink import BLOCK, Buffer, Keys, Sink, room_in
from cython.cimports.hitters.records._cells import (
    SCRATCH,
    Cells,
    Outlet,
    emit,
    is_valid,
    next_scratch,
)
from cython.cimports.hitters.records._fields import Fields, Span
from cython.cimports.hitters.records._ledger import Ledger
from cython.cimports.libc.string import memcmp

DONE = cython.declare(cython.int, 0)
FOUND = cython.declare(cython.int, 1)
MISSING = cython.declare(cython.int, 2)


@cython.final
@cython.cclass
class Lists:
    """A list for each row, or for each element of the lists that these are `within`.

    They have `size` elements between them. With `keys` they are maps, of which only the entry for
    `key` counts.
    """

    within: Lists
    size: cython.Py_ssize_t
    count: cython.Py_ssize_t
    offsets: View
    offset_size: cython.Py_ssize_t
    marks: Cells
    keys: Cells
    key_bytes: bytes
    key: Span
    at: cython.Py_ssize_t  # the element at hand
    stop: cython.Py_ssize_t

    def __init__(
        self,
        within: Lists | None,
        size: cython.Py_ssize_t,
        offsets: object,
        offset_size: cython.Py_ssize_t,
        validity: object,
        offset: cython.Py_ssize_t,
        keys: Cells | None = None,
        key: bytes = b"",
    ) -> None:
        self.within, self.size, self.offsets = within, size, View(offsets)
        self.offset_size, self.keys, self.key_bytes = offset_size, keys, key
        self.key = Span(data=self.key_bytes, size=len(self.key_bytes))
        if offset_size not in (4, 8) or (keys is not None and keys.count < size):
            raise ValueError("bad lists")
        self.count = max(self.offsets.size // offset_size - 1, 0)
        self.marks = Cells(self.count, validity, offset)
        if within is not None and within.size > self.count:
            raise ValueError("a list has elements that are not there")
        for i in range(self.count):
            if not 0 <= start_of(self, i) <= start_of(self, i + 1) <= size:
                raise ValueError("a list has elements that are not there")


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def start_of(lists: Lists, i: cython.Py_ssize_t) -> i64:
    if lists.offset_size == 4:
        return load32(lists.offsets.data + 4 * i)
    return load64(lists.offsets.data + 8 * i)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def enter(lists: Lists, row: cython.Py_ssize_t) -> cython.bint:
    """Stand before the first element of the list at hand. False if there is no such list."""
    i: cython.Py_ssize_t = row if lists.within is None else lists.within.at
    lists.at, lists.stop = start_of(lists, i) - 1, start_of(lists, i + 1)
    if not is_valid(lists.marks.validity, lists.marks.offset + i):
        return False
    if lists.keys is None:
        return True
    scratch, text = cython.declare(u8[SCRATCH]), cython.declare(Span)
    while lists.stop > lists.at + 1:  # the last entry wins, as in JSON
        found = lists.keys.read(lists.stop - 1, scratch, cython.address(text))
        if (
            found
            and text.size == lists.key.size
            and not memcmp(text.data, lists.key.data, text.size)
        ):
            lists.at = lists.stop - 2
            return True
        lists.stop -= 1
    return False


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def step(lists: Lists) -> cython.bint:
    lists.at += 1
    return lists.at < lists.stop


@cython.final
@cython.cclass
class Cursor:
    """Goes through every choice of an element from each of a row's lists, as an odometer does."""

    held: list
    pointers: Buffer
    levels: cython.Py_ssize_t
    depth: cython.Py_ssize_t  # how many of the lists have an element at hand
    descending: cython.bint
    row: cython.Py_ssize_t

    def __init__(self, innermost: list) -> None:
        self.held = []
        lists: Lists
        for lists in innermost:
            place = len(self.held)
            while lists is not None and lists not in self.held:
                self.held.insert(place, lists)
                lists = lists.within
        self.pointers, self.levels = pointers_to(self.held), len(self.held)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def start(self, row: cython.Py_ssize_t) -> cython.void:
        self.row, self.depth, self.descending = row, 0, True

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def advance(self) -> cython.int:
        """FOUND; or MISSING, for a list that is null; or DONE."""
        levels = cython.cast(cython.pp_void, self.pointers.data)
        while True:
            if self.descending:
                self.descending = False
                if self.depth == self.levels:
                    return FOUND
                if not enter(cython.cast(Lists, levels[self.depth]), self.row):
                    return MISSING
                self.depth += 1
            if not self.depth:
                return DONE
            self.descending = step(cython.cast(Lists, levels[self.depth - 1]))
            self.depth -= not self.descending


@cython.cfunc
def pointers_to(objects: list) -> Buffer:
    pointers = Buffer()
    for each in objects:
        pointer = cython.cast(cython.p_void, each)
        pointers.append(cython.address(pointer), cython.sizeof(pointer))
    return pointers


@cython.final
@cython.cclass
class Column:
    """Cells, a value for each row or for each element of the lists that they are `within`."""

    name_bytes: bytes
    name: Span
    cells: Cells
    within: Lists
    cursor: Cursor
    rows = cython.declare(cython.Py_ssize_t, visibility="readonly")

    def __init__(self, name: bytes, cells: Cells, within: Lists | None = None) -> None:
        if cells is None or (within is not None and within.size > cells.count):
            raise ValueError("a list has elements that are not there")
        self.name_bytes, self.cells, self.within = name, cells, within
        self.name = Span(data=self.name_bytes, size=len(self.name_bytes))
        self.cursor = Cursor([within])
        self.rows = cells.count if within is None else cython.cast(Lists, self.cursor.held[0]).count

    @property
    def in_list(self) -> bool:
        return self.within is not None

    def feed(self, out: Outlet, records: Batch | None) -> int:
        """Emit the values of the rows that count. Returns how many were not their row's first."""
        if self.within is None and records is None:
            self.cells.feed(out)
            return 0
        weights = weights_of(records, self.rows)
        out.keys.count, out.keys.weighted = 0, False
        text = cython.declare(Span)
        repeats: i64 = 0
        with cython.nogil:
            for row in range(self.rows):
                if weights and not load64(weights + 8 * row):
                    continue
                values: i64 = 0
                self.cursor.start(row)
                while state := self.cursor.advance():
                    if state == FOUND and value_of(
                        self, row, next_scratch(out), cython.address(text)
                    ):
                        values += emit(out, text.data, text.size, 1)
                repeats += max(values - 1, 0)
            out.pass_on()
        return repeats

    def feed_keys(self, out: Outlet, ledger: Ledger) -> None:
        """What `Rows` would do, but faster, if this is the whole key and is in no list."""
        line = ledger.line
        kept: i64 = self.cells.feed(out)
        nulls: i64 = self.cells.count - kept
        if nulls and not ledger.skipped:
            row: cython.Py_ssize_t = self.cells.first_null()
            ledger.line = line + row + 1
            nulls -= 1
            skip_absent(self, ledger, row)
        ledger.line = line + self.cells.count
        ledger.kept += kept
        ledger.skipped += nulls


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def value_of(
    column: Column, row: cython.Py_ssize_t, scratch: cython.pointer[u8], text: cython.pointer[Span]
) -> cython.bint:
    return column.cells.read(row if column.within is None else column.within.at, scratch, text)


@cython.cfunc
@cython.nogil
@cython.exceptval(-1, check=False)
def skip_absent(column: Column, ledger: Ledger, row: cython.Py_ssize_t) -> cython.int:
    return ledger.skip(column.cells.absence(row), column.name.data, column.name.size)


@cython.cfunc
@cython.exceptval(check=True)
def weights_of(records: Batch | None, count: cython.Py_ssize_t) -> chars:
    """NULL if every record counts."""
    if records is not None and records.count != count:
        raise ValueError(f"expected {count} records, found {records.count}")
    if records is None or records.weights is None:
        return cython.NULL
    return records.weights_view.data


@cython.cfunc
def checked(columns: list, count: cython.Py_ssize_t) -> Buffer:
    for column in columns:
        if column is None or cython.cast(Column, column, typecheck=True).rows != count:
            raise ValueError(f"expected columns of {count} rows")
    return pointers_to(columns)


@cython.final
@cython.cclass
class Rows(Fields):
    """Makes keys of the columns that a plan wants.

    Columns in the same list are paired element by element, and different lists are crossed.
    """

    scratch: Buffer
    turn: cython.Py_ssize_t

    def __init__(self, sink: Sink, ledger: Ledger, plan: object) -> None:
        Fields.__init__(self, sink, ledger, plan)
        self.scratch = Buffer()
        room_in(self.scratch, BLOCK * SCRATCH * self.wanted)

    def feed(self, columns: list, count: cython.Py_ssize_t, records: Batch | None) -> None:
        """`records` are the rows as text, with the weight 0 if they are not to be counted."""
        whole: cython.bint = self.key_at[self.key_width - 1] == self.wanted
        if len(columns) != self.wanted or (whole and records is None):
            raise ValueError(f"expected {self.wanted} columns, and records for a key of no fields")
        pointers, weights = checked(columns, count), weights_of(records, count)
        wanted = cython.cast(cython.pp_void, pointers.data)
        cursor = Cursor([cython.cast(Column, column).within for column in columns])
        in_lists = [column for column in columns if cython.cast(Column, column).within is not None]
        names: bytes = b",".join([cython.cast(Column, column).name_bytes for column in in_lists])
        listed = Span(data=names, size=len(names))
        out, texts = cython.declare(Keys), cython.declare(Keys)
        out.count, out.weighted = 0, self.weight_at >= 0
        with cython.nogil:
            for row in range(count):
                self.ledger.line += 1
                if whole:
                    i: cython.Py_ssize_t = row % BLOCK
                    if not i:
                        records.read(row, cython.address(texts))
                    self.spans[self.wanted] = Span(data=texts.data[i], size=texts.size[i])
                if weights and not load64(weights + 8 * row):
                    continue
                cursor.start(row)
                while state := cursor.advance():
                    if state == MISSING:
                        self.ledger.skip(b"the field is null", listed.data, listed.size)
                    elif gather(self, wanted, row) and self.put(cython.address(out), 1):
                        self.turn = (self.turn + 1) % BLOCK
            self.pass_on(cython.address(out))


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(-1, check=False)
def gather(rows: Rows, columns: cython.pp_void, row: cython.Py_ssize_t) -> cython.int:
    """Set the spans and return 1; or skip. A turn's scratch is left alone for a block of keys."""
    for j in range(rows.wanted):
        scratch = rows.scratch.data + SCRATCH * (rows.turn * rows.wanted + j)
        if not value_of(cython.cast(Column, columns[j]), row, scratch, rows.spans + j):
            return skip_absent(cython.cast(Column, columns[j]), rows.ledger, row)
    return 1


def join_records(columns: list, count: cython.Py_ssize_t) -> Batch:
    """Each row as text: commas between the columns, and spaces between the elements of lists."""
    pointers, out = checked(columns, count), Collector()
    each = cython.cast(cython.pp_void, pointers.data)
    width: cython.Py_ssize_t = len(columns)
    with cython.nogil:
        for row in range(count):
            for j in range(width):
                if j:
                    out.data.append(b",", 1)
                append_values(cython.cast(Column, each[j]), row, out.data)
            out.end_key(1)
    return out.batch()


@cython.cfunc
@cython.nogil
@cython.exceptval(-1, check=False)
def append_values(column: Column, row: cython.Py_ssize_t, out: Buffer) -> cython.int:
    scratch, text = cython.declare(u8[SCRATCH]), cython.declare(Span)
    first: cython.bint = True
    column.cursor.start(row)
    while state := column.cursor.advance():
        if state == FOUND and value_of(column, row, scratch, cython.address(text)):
            out.append(b" ", not first)
            out.append(text.data, text.size)
            first = False
    return 0
