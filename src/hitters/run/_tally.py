"""Counting a column's values before any stage splits or drops them."""

import cython
from cython.cimports.hitters.native._bits import i64
from cython.cimports.hitters.native._sink import Keys, Sink, weight_of


@cython.final
@cython.cclass
class Tally(Sink):
    """Passes keys on to the sink, if there is one."""

    sink: Sink
    values = cython.declare(i64, visibility="readonly")

    def __init__(self, sink: Sink | None) -> None:
        self.sink = sink

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def take(self, keys: cython.pointer[Keys]) -> cython.int:
        if self.sink is None:
            return 0
        values: i64 = 0
        for i in range(keys.count):
            values += weight_of(keys, i)
        self.sink.take(keys)
        self.values += values
        return 0

    def flush(self) -> None:
        if self.sink is not None:
            self.sink.flush()
