"""Gathering keys into batches for the engine."""

import cython
from cython.cimports.hitters.native._batch import Batch, Collector
from cython.cimports.hitters.native._bits import get_varint, u64
from cython.cimports.hitters.native._sink import Keys, Sink, Stage


@cython.final
@cython.cclass
class Batched(Stage):
    """Gathers keys, so that a library can work on many at once. `change` maps batch to batch.

    Call `flush` to pass on what has been gathered.
    """

    gathered: Collector
    change: object

    def __init__(self, sink: Sink, change: object) -> None:
        self.sink, self.change, self.gathered = sink, change, Collector()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def take(self, keys: cython.pointer[Keys]) -> cython.int:
        return self.gathered.take(keys)

    @cython.ccall
    def refine(self, decimals: cython.int) -> object:
        self.flush()
        self.sink.refine(decimals)

    def flush(self) -> None:
        if self.gathered.count:
            self.change(self.gathered.batch()).feed(self.sink)
        self.sink.flush()


def unzip_batch(batch: Batch, width: cython.Py_ssize_t) -> list[Batch]:
    """The columns of a batch of tuples."""
    columns = [Collector() for _ in range(width)]
    size: u64 = 0
    for i in range(batch.count):
        at = batch.bytes_view.data + batch.start_of(i)
        end = batch.bytes_view.data + batch.start_of(i + 1)
        for j in range(width):
            at = get_varint(at, end, cython.address(size))
            if at == cython.NULL or size > cython.cast(u64, end - at):
                raise ValueError(f"expected tuples of {width}")
            cython.cast(Collector, columns[j]).put(at, size, 1)
            at += size
    return [column.batch() for column in columns]
