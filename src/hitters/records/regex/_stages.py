"""Stages that filter records by a pattern, or gather keys into batches for the engine."""

import cython
from cython.cimports.hitters.native._batch import Batch, Collector
from cython.cimports.hitters.native._bits import get_varint, i64, load64, u8, u32, u64
from cython.cimports.hitters.native._sink import BLOCK, Buffer, Keys, Sink, Stage, weight_of
from cython.cimports.hitters.records.regex._matcher import Matcher


@cython.final
@cython.cclass
class PatternFilter(Stage):
    """Sets to 0 the weight of the records that do not match or, unless `keep`, that do."""

    matcher: Matcher
    keep: cython.bint

    def __init__(self, sink: Sink, matcher: Matcher, keep: cython.bint) -> None:
        self.sink, self.matcher, self.keep = sink, matcher, keep

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def take(self, keys: cython.pointer[Keys]) -> cython.int:
        live = cython.declare(u32[BLOCK])
        found = cython.declare(u8[BLOCK])
        count: cython.Py_ssize_t = 0
        for i in range(keys.count):
            keys.weight[i], live[count] = weight_of(keys, i), i
            count += keys.weight[i] != 0
        if count:
            self.matcher.match(keys.data, keys.size, live, count, found)
        for i in range(count):
            keys.weight[live[i]] *= found[i] == self.keep
        keys.weighted = True
        return self.sink.take(keys)


def weigh_matches(tests: list[tuple[Matcher, bool]], records: Batch) -> Batch:
    """Do to a batch what a `PatternFilter` for each (matcher, keep) does to a block."""
    keep: cython.bint
    for matcher, keep in tests:
        matches: bytearray = matcher.find(records)
        found: cython.pointer[u8] = matches
        weights: Buffer = Buffer()
        for i in range(records.count):
            weight: i64 = found[i] == keep
            if weight and records.weights_view is not None:
                weight = load64(records.weights_view.data + 8 * i)
            weights.append(cython.address(weight), 8)
        records.set_weights(weights)
    return records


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
