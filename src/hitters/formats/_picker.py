"""What the kernels of CSV, JSON and web logs share."""

import cython
from cython.cimports.hitters.native._bits import chars, i64, load64
from cython.cimports.hitters.native._sink import BLOCK, Buffer, Keys, Sink, room_in, weight_of
from cython.cimports.hitters.records._fields import Fields, Span, is_null
from cython.cimports.hitters.records._ledger import Ledger


@cython.cclass
class Picker(Fields):
    """Takes records, and passes on their keys or, for `every_column`, each column's values.

    A subclass supplies `read_record`. It may write the record's size twice over to `unescaped`.
    """

    def __init__(self, sink: Sink, ledger: Ledger, plan: object) -> None:
        Fields.__init__(self, sink, ledger, plan)
        self.unescaped, self.line_queue = Buffer(), Buffer()
        self.blocks, self.column_pointers, self.column_sinks = Buffer(), Buffer(), []
        self.every_column = plan.selection.every_column
        self.out.weighted = self.weight_at >= 0

    @cython.ccall
    @cython.exceptval(-1, check=False)
    def add_column(self, name: str) -> cython.Py_ssize_t:
        """Returns the column's number, for `put_value`."""
        sink = cython.cast(Sink, cython.cast(object, self.sink).column(name), typecheck=True)
        if sink is None:
            raise TypeError("expected a sink")
        self.column_sinks.append(sink)
        pointer = cython.cast(cython.p_void, sink)
        self.column_pointers.append(cython.address(pointer), cython.sizeof(pointer))
        cython.cast(cython.pointer[Keys], room_in(self.blocks, cython.sizeof(Keys))).count = 0
        self.blocks.size += cython.sizeof(Keys)
        self.column_count += 1
        return self.column_count - 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def take(self, keys: cython.pointer[Keys]) -> cython.int:
        size: cython.Py_ssize_t = 0
        for i in range(keys.count):
            size += keys.size[i]
        room_in(self.unescaped, 2 * size)  # so that it does not move under the block's keys
        for i in range(keys.count):
            if self.lines_taken < self.line_queue.size:
                self.ledger.line = load64(self.line_queue.data + self.lines_taken)
                self.lines_taken += 8
            else:
                self.ledger.line += 1
            if weight_of(keys, i):
                self.spans[self.wanted] = Span(data=keys.data[i], size=keys.size[i])
                self.read_record(keys.data[i], keys.size[i])
        return self.end_block()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def queue(
        self,
        records: cython.pointer[Keys],
        record: chars,
        size: cython.size_t,
        line: i64,
        sink: Sink,
    ) -> cython.int:
        """For records that are not one a line: send one to `take` by way of the filters in `sink`.

        Filters drop no record but only change its weight, so the line numbers can wait here.
        """
        self.line_queue.append(cython.address(line), 8)
        records.data[records.count], records.size[records.count] = record, size
        records.count += 1
        if records.count == BLOCK:
            sink.take(records)
            records.count, records.weighted = 0, False
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def read_record(self, record: chars, size: cython.size_t) -> cython.int:
        with cython.gil:
            raise NotImplementedError

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def put_row(self) -> cython.int:
        """Count the record whose fields are in `spans`. Column i is the key's field i."""
        if not self.every_column:
            return self.put(cython.address(self.out), 1)
        for i in range(min(self.column_count, self.key_width)):
            span: Span = self.spans[self.key_at[i]]
            add_value(self, i, span.data, span.size)
        self.rows += 1
        return 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def put_value(self, column: cython.Py_ssize_t, text: chars, size: cython.size_t) -> cython.int:
        return add_value(self, column, text, size)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def end_block(self) -> cython.int:
        """Pass on all that points into the records at hand."""
        self.pass_on(cython.address(self.out))
        for column in range(self.column_count):
            pass_column(self, column)
        self.unescaped.size = 0
        return 0

    def flush(self) -> None:
        self.line_queue.size = self.lines_taken = 0
        if self.rows:
            cython.cast(object, self.sink).add_rows(self.rows)
            self.ledger.kept += self.rows
            self.rows = 0
        for sink in self.column_sinks:
            sink.flush()
        self.sink.flush()


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(-1, check=False)
def add_value(
    picker: Picker, column: cython.Py_ssize_t, text: chars, size: cython.size_t
) -> cython.int:
    if size and not (picker.null_count and is_null(picker, text, size)):
        block = cython.cast(cython.pointer[Keys], picker.blocks.data) + column
        block.data[block.count], block.size[block.count] = text, size
        block.count += 1
        if block.count == BLOCK:
            pass_column(picker, column)
    return 0


@cython.cfunc
@cython.nogil
@cython.exceptval(-1, check=False)
def pass_column(picker: Picker, column: cython.Py_ssize_t) -> cython.int:
    block = cython.cast(cython.pointer[Keys], picker.blocks.data) + column
    if block.count:
        block.weighted = False
        sink = cython.cast(cython.pp_void, picker.column_pointers.data)[column]
        cython.cast(Sink, sink).take(block)
        block.count = 0
    return 0
