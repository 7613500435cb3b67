"""Per-key distinct counters, for the keys sampled by the hashes of their (key, value) pairs."""

import cython
from cython.cimports.cpython.object import PyObject
from cython.cimports.hitters.native._bits import GOLDEN, chars, i64, u8, u64
from cython.cimports.hitters.native._counter_table import CounterTable
from cython.cimports.hitters.native._hash_table import (
    compact,
    find,
    find_or_add,
    key_data,
    key_size,
)
from cython.cimports.hitters.native._hashing import hash_keys
from cython.cimports.hitters.native._sink import BLOCK, Buffer, Kernel, Keys, Sink, Stage, room_in
from cython.cimports.hitters.sketches.distinct._exaloglog import ExaLogLogRegisters
from cython.cimports.hitters.sketches.wrappers._router import after_members, as_key
from cython.cimports.libc.stdint import INT64_MAX
from cython.cimports.libc.string import memcpy

# What a key takes beyond its own bytes and its counter's: an entry, a cell and an object.
KEY_BYTES = cython.declare(i64, 224)

Cell = cython.struct(counter=cython.pointer[PyObject], tag=i64, complete=cython.bint)


@cython.final
@cython.cclass
class SpreadTable(Kernel):
    """Takes tuples of `key_width` members and then `values` more.

    A pair's tag is 63 bits of its hash, and a key's is the least of its pairs'. The keys held are
    those whose tag is at most the `threshold`, which falls whenever they pass the `budget`.
    """

    precision = cython.declare(cython.int, visibility="readonly")
    seed = cython.declare(u64, visibility="readonly")
    values = cython.declare(cython.int, visibility="readonly")
    nbytes = cython.declare(i64, visibility="readonly")
    threshold = cython.declare(i64, visibility="public")
    budget = cython.declare(i64, visibility="public")
    key_width = cython.declare(cython.int, visibility="public")
    keys: CounterTable
    # Cell i and counter i belong to entry i + 1. Those past the last entry are empty spares.
    cells: Buffer
    counters: list
    spare_end: cython.Py_ssize_t

    def __init__(self, precision: cython.int, seed: u64, budget: i64, values: cython.int) -> None:
        self.precision, self.seed, self.budget, self.values = precision, seed, budget, values
        self.threshold, self.key_width = INT64_MAX, 1
        self.keys, self.cells, self.counters = (
            CounterTable(INT64_MAX // 2, INT64_MAX // 2),
            Buffer(),
            [],
        )

    def rows(self) -> list[tuple[bytes, int, bool, ExaLogLogRegisters]]:
        """Each key, its tag, whether its counter has had all its values, and that counter."""
        return [row_at(self, i) for i in range(self.keys.size)]

    def row(self, key: bytes) -> tuple[bytes, int, bool, ExaLogLogRegisters] | None:
        padded: bytes = key + bytes(64)
        entry = find(self.keys, padded, len(key))
        return row_at(self, entry - self.keys.entries - 1) if entry else None

    def put(self, key: bytes, tag: i64, complete: cython.bint, counter: ExaLogLogRegisters) -> None:
        """Add a row or replace one. `fit` must follow, before any key."""
        if counter is None:
            raise TypeError("expected a counter")
        add_spares(self, 1)
        padded: bytes = key + bytes(64)
        i: cython.Py_ssize_t = find_or_add(self.keys, padded, len(key)) - self.keys.entries - 1
        self.counters[i] = counter
        cell_at(self, i)[0] = Cell(cython.cast(cython.pointer[PyObject], counter), tag, complete)

    def fit(self) -> None:
        """Drop the keys above the threshold, and lower that if the others pass the budget."""
        sweep(self)
        room: i64 = self.budget - self.budget // 4 if self.nbytes > self.budget else self.budget
        while self.nbytes > room and self.threshold:
            self.threshold -= self.threshold // 4 + 1
            sweep(self)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def update(self, keys: cython.pointer[Keys]) -> cython.int:
        hashes = cython.declare(u64[BLOCK])
        hash_keys(keys, self.seed, hashes)
        for i in range(keys.count):
            middle = after_members(keys.data[i], keys.data[i] + keys.size[i], self.key_width)
            key = as_key(keys.data[i], middle, self.key_width == 1)
            tag = tag_of(hashes[i])
            entry = find(self.keys, key.data, key.size)
            if not entry:
                if tag > self.threshold:
                    continue
                if self.keys.size == self.spare_end:
                    with cython.gil:
                        add_spares(self, 1 + min(self.keys.size // 4, 1024))
                entry = find_or_add(self.keys, key.data, key.size)
                cell = cell_at(self, self.keys.size - 1)
                cell.tag, cell.complete = tag, self.threshold == INT64_MAX
                self.nbytes += KEY_BYTES + key.size + counter_bytes(cell)
            cell = cell_at(self, entry - self.keys.entries - 1)
            cell.tag = min(cell.tag, tag)
            self.nbytes -= counter_bytes(cell)
            cython.cast(ExaLogLogRegisters, cell.counter).insert(hashes + i, 1)
            self.nbytes += counter_bytes(cell)
        if self.nbytes > self.budget:
            with cython.gil:
                self.fit()
        return 0

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def scale(self, factor: i64) -> cython.int:
        return 0  # weights have no effect


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def tag_of(hashed: u64) -> i64:
    """Remix the hash, so that the sampling is independent of what the distinct counter sees."""
    hashed = (hashed ^ hashed >> 32) * GOLDEN
    return (hashed ^ hashed >> 29) * GOLDEN >> 1


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def cell_at(spreads: SpreadTable, i: cython.Py_ssize_t) -> cython.pointer[Cell]:
    return cython.cast(cython.pointer[Cell], spreads.cells.data) + i


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def counter_bytes(cell: cython.pointer[Cell]) -> i64:
    if cython.cast(ExaLogLogRegisters, cell.counter).registers:
        return 4 << cython.cast(ExaLogLogRegisters, cell.counter).precision
    return 8 << cython.cast(ExaLogLogRegisters, cell.counter).slot_bits


@cython.cfunc
def row_at(spreads: SpreadTable, i: cython.Py_ssize_t) -> tuple:
    entry = spreads.keys.entries + i + 1
    key = cython.cast(cython.p_char, key_data(spreads.keys, entry))[: key_size(entry)]
    return key, cell_at(spreads, i).tag, cell_at(spreads, i).complete, spreads.counters[i]


@cython.cfunc
def add_spares(spreads: SpreadTable, count: cython.Py_ssize_t) -> cython.int:
    """Counters are Python objects, so many are made at once."""
    while spreads.spare_end < spreads.keys.size + count:
        counter = ExaLogLogRegisters(spreads.precision, spreads.seed)
        cell = Cell(cython.cast(cython.pointer[PyObject], counter), 0, False)
        spreads.cells.append(cython.address(cell), cython.sizeof(Cell))
        spreads.counters.append(counter)
        spreads.spare_end += 1
    return 0


@cython.cfunc
def sweep(spreads: SpreadTable) -> cython.int:
    table = spreads.keys
    kept: cython.Py_ssize_t = 0
    spreads.nbytes = 0
    for i in range(table.size):
        if cell_at(spreads, i).tag <= spreads.threshold:
            table.entries[kept + 1] = table.entries[i + 1]
            cell_at(spreads, kept)[0] = cell_at(spreads, i)[0]
            spreads.counters[kept] = spreads.counters[i]
            spreads.nbytes += KEY_BYTES + key_size(table.entries + kept + 1)
            spreads.nbytes += counter_bytes(cell_at(spreads, kept))
            kept += 1
    del spreads.counters[kept:]
    spreads.spare_end, spreads.cells.size = kept, kept * cython.sizeof(Cell)
    if kept < table.size:
        table.size = kept
        compact(table)
    return 0


@cython.final
@cython.cclass
class ValuesLast(Stage):
    """Moves to the end of each tuple the `values` members that follow its first `labels`.

    A reader gives the values as labels, in front, so that it is the key that is split into words.
    """

    labels: cython.int
    values: cython.int
    moved: Buffer

    def __init__(self, sink: Sink, labels: cython.int, values: cython.int) -> None:
        self.sink, self.labels, self.values, self.moved = sink, labels, values, Buffer()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def take(self, keys: cython.pointer[Keys]) -> cython.int:
        size: cython.Py_ssize_t = 0
        for i in range(keys.count):
            size += keys.size[i]
        at: cython.pointer[u8] = room_in(self.moved, size)
        for i in range(keys.count):
            if keys.weighted and not keys.weight[i]:
                continue
            start: chars = keys.data[i]
            end = start + keys.size[i]
            values = after_members(start, end, self.labels)
            key = after_members(values, end, self.values)
            memcpy(at, start, values - start)
            memcpy(at + (values - start), key, end - key)
            memcpy(at + (values - start) + (end - key), values, key - values)
            keys.data[i] = at
            at += keys.size[i]
        return self.sink.take(keys)
