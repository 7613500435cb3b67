"""From a block's selected rows to a sink for each column."""

import cython
from cython.cimports.hitters.native._bits import i64
from cython.cimports.hitters.native._sink import BLOCK, Buffer, Keys, Sink
from cython.cimports.hitters.records._array import NullTexts, is_null
from cython.cimports.hitters.records._block import Block, BlockStage, Column, pointers_to


@cython.final
@cython.cclass
class ColumnFeeder(BlockStage):
    """Feeds a ColumnSink the key's columns of text, without their null and empty values."""

    table: object
    sinks: list
    sink_pointers: Buffer
    columns: Buffer
    width: cython.Py_ssize_t
    nulls: list  # of each column
    null_pointers: Buffer
    rows: i64

    def __init__(self, table: object, block: Block, plan: object, empty: dict) -> None:
        nulls = plan.selection.nulls
        self.nulls = [NullTexts((*nulls, empty[p]) if p in empty else nulls) for p in plan.key_at]
        self.table, self.null_pointers = table, pointers_to(self.nulls)
        self.sinks = [cython.cast(Sink, table.column(t), typecheck=True) for t in plan.titles]
        self.sink_pointers, self.width = pointers_to(self.sinks), len(self.sinks)
        self.columns = pointers_to([block.held[plan.key_at[j]] for j in range(self.width)])

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def take(self, block: Block) -> cython.int:
        block.ledger.check()
        sinks = cython.cast(cython.pp_void, self.sink_pointers.data)
        columns = cython.cast(cython.pp_void, self.columns.data)
        nulls = cython.cast(cython.pp_void, self.null_pointers.data)
        for j in range(self.width):
            feed(
                block,
                cython.cast(Column, columns[j]),
                cython.cast(NullTexts, nulls[j]),
                cython.cast(Sink, sinks[j]),
            )
        self.rows += block.selected
        block.ledger.kept += block.selected
        return 0

    def flush(self) -> None:
        self.table.add_rows(self.rows)
        self.rows = 0
        self.table.flush()


@cython.cfunc
@cython.nogil
def feed(block: Block, column: Column, nulls: NullTexts, sink: Sink) -> cython.int:
    keys = cython.declare(Keys)
    count: cython.Py_ssize_t = 0
    for i in range(block.selected):
        text, size = column.data[block.rows[i]], column.size[block.rows[i]]
        keys.data[count], keys.size[count] = text, size
        count += size != 0 and not is_null(nulls, text, size)
        if count == BLOCK or (count and i + 1 == block.selected):
            keys.count, keys.weighted, count = count, False, 0
            sink.take(cython.address(keys))
    return 0
