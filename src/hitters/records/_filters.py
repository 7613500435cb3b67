"""Stages that serve -g, -v and -s."""

import cython
from cython.cimports.hitters.native._batch import Batch, Collector
from cython.cimports.hitters.native._bits import chars, get_varint, trailing_zeros, u64
from cython.cimports.hitters.native._simd import match64, valid64
from cython.cimports.hitters.native._sink import Keys, Sink, Stage, weight_of
from cython.cimports.libc.string import memcmp


@cython.final
@cython.cclass
class Containing(Stage):
    """Sets to 0 the weight of the records that lack a text or, unless `keep`, that have it."""

    text: bytes
    needle: chars
    size: cython.size_t
    keep: cython.bint

    def __init__(self, sink: Sink, text: bytes, keep: cython.bint) -> None:
        if not text:
            raise ValueError("expected some text")
        self.sink, self.text, self.size, self.keep = sink, text, len(text), keep
        self.needle = self.text

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def take(self, keys: cython.pointer[Keys]) -> cython.int:
        for i in range(keys.count):
            weight = weight_of(keys, i)
            passes: cython.bint = (
                weight and contains(keys.data[i], keys.size[i], self.needle, self.size) == self.keep
            )
            keys.weight[i] = weight if passes else 0
        keys.weighted = True
        return self.sink.take(keys)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def contains(
    record: chars, size: cython.size_t, needle: chars, needle_size: cython.size_t
) -> cython.bint:
    """Look for the needle's first and last bytes at their distance, and only there for the rest."""
    last = needle_size - 1
    at: cython.size_t = 0
    while at + last < size:
        starts = match64(record + at, needle[0]) & match64(record + at + last, needle[last])
        starts &= valid64(size - last - at)
        while starts:
            if memcmp(record + at + trailing_zeros(starts), needle, needle_size) == 0:
                return True
            starts &= starts - 1
        at += 64
    return False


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
