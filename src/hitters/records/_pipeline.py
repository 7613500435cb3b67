"""The stages that one thread's block goes through, from its records to its keys."""

import cython
from cython.cimports.hitters.native._bits import chars, i64
from cython.cimports.hitters.native._sink import BLOCK, Keys, Sink
from cython.cimports.hitters.records._block import Block, BlockStage, pointers_to
from cython.cimports.hitters.records._pipeline import add_record


@cython.final
@cython.cclass
class Pipeline(Sink):
    """A format fills `block` and calls `run`, at the latest before the records' bytes change.

    As a sink, it fills the block with lines. If it `skips_blank`, a blank line is no record.
    """

    def __init__(self, block: Block, stages: list, skips_blank: cython.bint = False) -> None:
        if block is None or block.capacity < BLOCK or None in stages:
            raise ValueError("expected a block and its stages")
        self.stages = [cython.cast(BlockStage, stage, typecheck=True) for stage in stages]
        self.block, self.pointers, self.skips_blank = block, pointers_to(self.stages), skips_blank

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def take(self, keys: cython.pointer[Keys]) -> cython.int:
        line: i64 = self.block.ledger.line + 1
        if self.skips_blank:
            for i in range(keys.count):
                if not is_blank(keys.data[i], keys.size[i]):
                    add_record(self.block, keys.data[i], keys.size[i], line + i)
        else:
            first, count = self.block.count, keys.count
            data, sizes = self.block.records.data + first, self.block.records.size + first
            lines = self.block.lines + first
            for i in range(count):
                data[i], sizes[i], lines[i] = keys.data[i], keys.size[i], line + i
            self.block.count += count
        self.block.ledger.line += keys.count
        return self.run() if self.block.count + BLOCK > self.block.capacity else 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def run(self) -> cython.int:
        """Take the block through the stages, and leave it empty."""
        if not self.block.count:
            return 0
        stages, line = cython.cast(cython.pp_void, self.pointers.data), self.block.ledger.line
        self.block.ledger.read += self.block.count
        self.block.select_all()
        for j in range(self.pointers.size // cython.sizeof(cython.p_void)):
            cython.cast(BlockStage, stages[j]).take(self.block)
        self.block.count, self.block.has_nulls, self.block.ledger.line = 0, False, line
        return self.block.ledger.check()

    def flush(self) -> None:
        for stage in self.stages:
            stage.flush()


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def is_blank(text: chars, size: cython.size_t) -> cython.bint:
    at: cython.size_t = 0
    while at < size and text[at] <= b" " and text[at] in b" \t\r\n":
        at += 1
    return at == size
