"""Splitting CSV into rows and fields."""

import cython
from cython.cimports.hitters.formats.text._lines import padded_view
from cython.cimports.hitters.native._bits import chars, u8, u32
from cython.cimports.hitters.native._simd import LEVEL
from cython.cimports.hitters.native._simd_text import (
    Dialect,
    RowEnd,
    RowIndex,
    index_rows_at,
    index_rows_scalar,
)
from cython.cimports.hitters.native._sink import Buffer, room_in
from cython.cimports.hitters.records._array import Span
from cython.cimports.hitters.records._block import Block, BlockStage, Values, values_of
from cython.cimports.hitters.records._pipeline import Pipeline, add_record
from cython.cimports.libc.string import memchr, memmove

WINDOW = cython.declare(cython.size_t, 4096)  # bytes indexed at once; the index stays in cache
MOST_FIELDS = cython.declare(u32, 1 << 20)


@cython.final
@cython.cclass
class Scanner:
    """Indexes a run of whole rows, a window at a time.

    Field j of a row runs from `starts[first + j]` to the delimiter before `starts[first + j + 1]`.
    """

    delimiter: bytes
    dialect: Dialect
    by_vectors: cython.bint
    index: RowIndex
    start_room: Buffer
    row_room: Buffer
    data: chars
    at: cython.size_t
    size: cython.size_t

    def __init__(self, syntax: object) -> None:
        self.delimiter = syntax.delimiter
        if not self.delimiter:
            raise ValueError("expected a delimiter")
        self.dialect.delimiter, self.dialect.delimiter_size = self.delimiter, len(self.delimiter)
        self.dialect.padded, self.dialect.quoting = syntax.padded, syntax.quoting
        self.dialect.newline = syntax.newline
        self.by_vectors = syntax.is_simple
        self.start_room, self.row_room = Buffer(), Buffer()
        rows = room_in(self.row_room, (WINDOW + 1) * cython.sizeof(RowEnd))
        self.index.rows = cython.cast(cython.pointer[RowEnd], rows)
        self.index.starts = cython.cast(cython.pointer[u32], room_in(self.start_room, 4))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def begin(self, data: chars, size: cython.size_t) -> cython.void:
        self.data, self.at, self.size = data, 0, size
        self.index.starts[0], self.index.start_count = 0, 1
        self.index.row_count = self.index.lines = self.index.inside = 0
        self.index.may_open = 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def advance(self) -> cython.int:
        """Index the next window, if there is one. Its first row starts at `starts[0]`."""
        index = cython.address(self.index)
        if self.at == self.size:
            return False
        if index.row_count:
            done = index.rows[index.row_count - 1].next
            index.start_count, index.row_count = index.start_count - done, 0
            memmove(index.starts, index.starts + done, 4 * index.start_count)
        starts = room_in(self.start_room, 4 * (index.start_count + WINDOW + 65))
        index.starts = cython.cast(cython.pointer[u32], starts)
        stop: cython.size_t = min(self.at + WINDOW, self.size)
        dialect = cython.address(self.dialect)
        if self.by_vectors:
            index_rows_at(LEVEL, dialect, self.data, self.at, stop, index)
        else:
            index_rows_scalar(dialect, self.data, self.at, stop, index)
        self.at = stop
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def close_last_row(self) -> cython.void:
        """After the last window, give a row that lacks its line end one."""
        index = cython.address(self.index)
        if self.at == self.size and (
            index.inside or self.data[self.size - 1] != self.dialect.newline
        ):
            index.lines += self.data[self.size - 1] != self.dialect.newline
            index.rows[index.row_count] = RowEnd(next=index.start_count, lines=index.lines)
            index.starts[index.start_count] = self.size + 1
            index.row_count += 1
            index.start_count += 1


Pick = cython.struct(place=cython.Py_ssize_t, number=cython.Py_ssize_t, column=Values)
# A row that is to be skipped, with the text to quote and the number of records that it stands for.
Fault = cython.struct(row=u32, records=u32, cause=cython.p_const_char, text=Span)


@cython.final
@cython.cclass
class CsvRows(BlockStage):
    """Fills a block's columns with those of the table. As a stage, it skips the faulty rows.

    `columns` gives the number, from 1, for each place in the block. `width` is that of the header,
    past which a row may have only empty fields; or 0 for none.
    """

    scanner: Scanner
    picks: Buffer
    wanted: cython.Py_ssize_t
    width: cython.Py_ssize_t
    unescaped: Buffer
    faults: Buffer

    def __init__(self, columns: dict, syntax: object, width: cython.Py_ssize_t) -> None:
        if min(columns.values(), default=1) < 1 or width < 0:
            raise ValueError(f"bad column numbers {columns}")
        self.scanner, self.width, self.wanted = Scanner(syntax), width, len(columns)
        self.picks, self.unescaped, self.faults = Buffer(), Buffer(), Buffer()
        pick = cython.declare(Pick)
        for place, number in columns.items():
            pick.place, pick.number = place, number
            self.picks.append(cython.address(pick), cython.sizeof(Pick))

    def read(
        self, buffer: object, start: cython.Py_ssize_t, stop: cython.Py_ssize_t, pipeline: Pipeline
    ) -> int:
        """Send the rows of `buffer[start:stop]` down the pipeline. Returns how many lines."""
        view = padded_view(buffer, start, stop)
        if pipeline is None:
            raise TypeError("expected a pipeline")
        with cython.nogil:
            self.unescaped.size = 0
            room_in(self.unescaped, stop - start)
            self.scanner.begin(view.data + start, stop - start)
            read_rows(self, self.scanner, pipeline, pipeline.block)
            pipeline.run()
        return self.scanner.index.lines

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def take(self, block: Block) -> cython.int:
        """It comes after -g and -v, because a row that they leave out is no fault."""
        fault = cython.cast(cython.pointer[Fault], self.faults.data)
        end = fault + self.faults.size // cython.sizeof(Fault)
        self.faults.size = 0
        if fault == end:
            return 0
        kept: cython.Py_ssize_t = 0
        for i in range(block.selected):
            block.rows[kept] = row = block.rows[i]
            while fault < end and fault.row < row:
                fault += 1
            if fault < end and fault.row == row:
                block.skip(row, fault.cause, fault.text.data, fault.text.size)
                block.ledger.read += fault.records - 1
                block.ledger.skipped += fault.records - 1
            else:
                kept += 1
        block.selected = kept
        return 0


@cython.cfunc
@cython.nogil
@cython.exceptval(-1, check=False)
def read_rows(rows: CsvRows, scanner: Scanner, pipeline: Pipeline, block: Block) -> cython.int:
    index = cython.address(scanner.index)
    data, before = scanner.data, block.ledger.line
    picks = cython.cast(cython.pointer[Pick], rows.picks.data)
    for i in range(rows.wanted):
        picks[i].column = values_of(block, picks[i].place)
    lines: u32 = 0
    while scanner.advance():
        scanner.close_last_row()
        first: u32 = 0
        for i in range(index.row_count):
            row: RowEnd = index.rows[i]
            starts = index.starts + first
            count: cython.Py_ssize_t = row.next - first
            text, end = data + starts[0], data + starts[count] - 1
            while end > text and (end - 1)[0] == b"\r":
                end -= 1
            if not is_blank_row(rows, scanner, starts, count, end):
                at = add_record(block, text, end - text, before + lines + 1)
                is_odd: cython.bint = row.lines - lines > 1 or starts[count] > scanner.size
                if not (is_odd and has_open_quote(rows, at, starts, count, end, row.lines - lines)):
                    pick_row(rows, scanner, block, at, starts, count, end)
                if at + 1 == block.capacity:
                    pipeline.run()
            first, lines = row.next, row.lines
        if index.start_count - first > MOST_FIELDS:
            pipeline.run()
            block.ledger.line = before + lines + 1
            block.ledger.fail(
                b"the row passes the limit of 1,048,576 fields", data + index.starts[first], 61
            )
    return 0


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def is_blank_row(
    rows: CsvRows,
    scanner: Scanner,
    starts: cython.pointer[u32],
    count: cython.Py_ssize_t,
    end: chars,
) -> cython.bint:
    text = scanner.data + starts[0]
    starts_blank: cython.bint = (
        text[0] <= b" " or starts[1] - starts[0] <= scanner.dialect.delimiter_size
    )
    return text == end or (
        rows.width and starts_blank and are_blank(scanner, starts, 0, count, end)
    )


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(-1, check=False)
def pick_row(
    rows: CsvRows,
    scanner: Scanner,
    block: Block,
    row: u32,
    starts: cython.pointer[u32],
    count: cython.Py_ssize_t,
    end: chars,
) -> cython.int:
    if rows.width and count > rows.width and not are_blank(scanner, starts, rows.width, count, end):
        text = Span(data=block.records.data[row], size=block.records.size[row])
        fault = Fault(row, 1, b"the row has more fields than the header", text)
        return rows.faults.append(cython.address(fault), cython.sizeof(Fault))
    picks = cython.cast(cython.pointer[Pick], rows.picks.data)
    for i in range(rows.wanted):
        span = Span(data=cython.NULL, size=0)
        if picks[i].number > count:
            block.has_nulls = True
        else:
            span = field_of(scanner, starts, picks[i].number - 1, count, end)
            if span.data[0] == b'"' and span.size and scanner.dialect.quoting:
                span = unquoted(span, rows.unescaped)
        picks[i].column.data[row], picks[i].column.size[row] = span.data, span.size
    return 0


@cython.cfunc
@cython.nogil
@cython.exceptval(-1, check=False)
def has_open_quote(
    rows: CsvRows,
    row: u32,
    starts: cython.pointer[u32],
    count: cython.Py_ssize_t,
    end: chars,
    lines: u32,
) -> cython.int:
    """A quote that is not closed as it should be has swallowed rows. Each line counts as one."""
    for column in range(count if rows.scanner.dialect.quoting else 0):
        span: Span = field_of(rows.scanner, starts, column, count, end)
        if span.size and span.data[0] == b'"' and is_left_open(span, rows.scanner.dialect.newline):
            fault = Fault(row, lines, b"a quote is left open", span)
            rows.faults.append(cython.address(fault), cython.sizeof(Fault))
            return True
    return False


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def field_of(
    scanner: Scanner,
    starts: cython.pointer[u32],
    column: cython.Py_ssize_t,
    count: cython.Py_ssize_t,
    end: chars,
) -> Span:
    text = scanner.data + starts[column]
    if column + 1 < count:
        end = scanner.data + starts[column + 1] - scanner.dialect.delimiter_size
    if scanner.dialect.padded:
        while text < end and text[0] == b" ":
            text += 1
    return Span(data=text, size=end - text)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def are_blank(
    scanner: Scanner,
    starts: cython.pointer[u32],
    first: cython.Py_ssize_t,
    count: cython.Py_ssize_t,
    end: chars,
) -> cython.bint:
    """Whether the fields from `first` on hold only blanks or, past the header, empty quotes."""
    for column in range(first, count):
        span: Span = field_of(scanner, starts, column, count, end)
        if first and span.size == 2 and span.data[0] == b'"' and span.data[1] == b'"':
            continue
        for i in range(span.size):
            if span.data[i] != b" " and span.data[i] != b"\t":
                return False
    return True


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def closing_quote(at: chars, end: chars) -> chars:
    """The first quote that is not doubled, or `end`."""
    while True:
        at = cython.cast(chars, memchr(at, b'"', end - at))
        if at == cython.NULL:
            return end
        if at + 1 == end or at[1] != b'"':
            return at
        at += 2


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def is_left_open(field: Span, newline: u8) -> cython.bint:
    """Whether a quoted field never closes, or holds a line break and has text after it closes."""
    end = field.data + field.size
    close = closing_quote(field.data + 1, end)
    while close + 1 < end and (end - 1)[0] == b" ":
        end -= 1
    return close == end or (
        close + 1 < end and memchr(field.data, newline, field.size) != cython.NULL
    )


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def unquoted(field: Span, unescaped: Buffer) -> Span:
    """The text of a field that starts with a quote. What follows the closing quote is kept."""
    at, end = field.data + 1, field.data + field.size
    if cython.cast(chars, memchr(at, b'"', end - at)) == end - 1:
        return Span(data=at, size=field.size - 2)
    close = closing_quote(at, end)
    out = unescaped.data + unescaped.size
    size: cython.size_t = 0
    while at < end:
        out[size] = at[0]
        size += at != close
        at += 2 if at < close and at[0] == b'"' else 1
    unescaped.size += size
    return Span(data=out, size=size)


def row_ends(
    buffer: object, stop: cython.Py_ssize_t, syntax: object, at: cython.Py_ssize_t
) -> tuple[int, int]:
    """Where the first row of `buffer[:stop]` to end after `at` ends, and the last; 0 for none."""
    view, scanner = padded_view(buffer, 0, stop), Scanner(syntax)
    index = cython.address(scanner.index)
    first: cython.Py_ssize_t = 0
    last: cython.Py_ssize_t = 0
    with cython.nogil:
        scanner.begin(view.data, stop)
        while scanner.advance():
            for i in range(index.row_count):
                last = index.starts[index.rows[i].next]
                if not first and last > at:
                    first = last
            if not index.row_count:  # only the last start matters, however many fields there are
                index.starts[0], index.start_count = index.starts[index.start_count - 1], 1
    return first, last


def index_results(buffer: object, stop: cython.Py_ssize_t, syntax: object) -> list:
    """For the tests: what the scalar and the vector index_rows make of the same bytes."""
    view, scanner = padded_view(buffer, 0, stop), Scanner(syntax)
    index = cython.address(scanner.index)
    results = []
    for by_vectors in (False, True):
        scanner.by_vectors, found = by_vectors, []
        scanner.begin(view.data, stop)
        while scanner.advance():
            found.append([index.starts[i] for i in range(index.start_count)])
            found.append([index.rows[i] for i in range(index.row_count)])
        results.append((found, index.lines, index.inside))
    return results
