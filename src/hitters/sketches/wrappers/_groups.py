"""Routing by group, so that a group is either counted whole or left out whole."""

import cython
from cython.cimports.hitters.native._batch import Batch, BufferView, Collector
from cython.cimports.hitters.native._bits import chars, i64, u32, u64
from cython.cimports.hitters.native._counter_table import CounterTable
from cython.cimports.hitters.native._hash_table import find_or_add, key_data, key_size
from cython.cimports.hitters.native._hashing import xxh3
from cython.cimports.hitters.native._sink import BLOCK, Buffer, Keys, blocks_in, weight_of
from cython.cimports.hitters.sketches.wrappers._router import Router, after_members, as_key
from cython.cimports.libc.stdint import INT64_MAX
from cython.cimports.libc.string import memset


@cython.cclass
class GroupRouter(Router):
    """A Bloom filter remembers the dropped groups, so that none returns with a partial count.

    Once there is such a filter, the keys of new groups are buffered until `settle`, which opens
    parts only for groups heavier than `bar_weight`: most then never cost a Python object.
    """

    filter: Buffer  # empty, or a power of two bytes
    bar_weight = cython.declare(i64, visibility="public")
    waiting: Collector
    newcomers: CounterTable
    replaying: cython.bint

    def __cinit__(self, *_: object) -> None:
        self.filter, self.waiting = Buffer(), Collector()
        self.newcomers = CounterTable(INT64_MAX // 2, INT64_MAX // 2)

    @property
    def filter_size(self) -> int:
        return self.filter.size

    def filter_bytes(self) -> bytes:
        return cython.cast(cython.p_char, self.filter.data)[: self.filter.size]

    def add_filter(self, data: object) -> None:
        """Merge in another Bloom filter. The larger of the two is folded to the smaller's size."""
        view = BufferView(data)
        if view.size & (view.size - 1):
            raise ValueError("a filter's size is a power of two")
        if view.size and not self.filter.size:
            self.filter.append(view.data, view.size)
        elif view.size:
            size: cython.Py_ssize_t = min(view.size, self.filter.size)
            for i in range(size, self.filter.size):
                self.filter.data[i & (size - 1)] |= self.filter.data[i]
            for i in range(view.size):
                self.filter.data[i & (size - 1)] |= view.data[i]
            self.filter.size = size

    def bars(self, label: bytes) -> bool:
        return is_barred(self, label, len(label))

    def bar(self, labels: list) -> None:
        """Drop these groups permanently."""
        if labels and not self.filter.size:
            size: cython.Py_ssize_t = 1 << (max(self.budget >> 4, 64).bit_length() - 1)
            self.filter.set_room(size)
            memset(self.filter.data, 0, size)
            self.filter.size = size
        for label in labels:
            set_barred(self, cython.cast(bytes, label), len(label))
        self.release([label for label in labels if label in self.parts])

    def settle(self) -> None:
        """Count or drop the buffered keys."""
        if not self.waiting.count:
            return
        table = self.newcomers
        for i in range(1, table.size + 1):
            entry = table.entries + i
            if entry.count > self.bar_weight:
                self.open_part(key_data(table, entry), key_size(entry))
            else:
                set_barred(self, key_data(table, entry), key_size(entry))
        table.clear()
        batch: Batch = self.waiting.batch()
        keys = cython.declare(Keys)
        self.replaying = True
        try:
            for block in range(blocks_in(batch.count)):
                batch.read(block * BLOCK, cython.address(keys))
                self.route(cython.address(keys))
        finally:
            self.replaying = False

    def tidy(self) -> None:
        self.settle()
        Router.tidy(self)

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def scale(self, factor: i64) -> cython.int:
        self.settle()
        Router.scale(self, factor)
        self.bar_weight *= factor
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def assign(self, keys: cython.pointer[Keys], numbers: cython.pointer[u32]) -> cython.int:
        for i in range(keys.count):
            start: chars = keys.data[i]
            end = start + keys.size[i]
            middle = after_members(start, end, self.label_width)
            label = as_key(start, middle, self.label_width == 1)
            numbers[i] = self.number_of(label.data, label.size)
            if not numbers[i] and not self.filter.size:
                numbers[i] = self.open_part(label.data, label.size)
            elif not (numbers[i] or self.replaying or is_barred(self, label.data, label.size)):
                weight: i64 = weight_of(keys, i)
                self.waiting.put(start, end - start, weight)
                find_or_add(self.newcomers, label.data, label.size).count += max(weight, -weight)
                self.pending += label.size
            key = as_key(middle, end, self.bare)
            keys.data[i], keys.size[i] = key.data, key.size
        return 0


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def is_barred(router: GroupRouter, label: chars, size: cython.size_t) -> cython.bint:
    if not router.filter.size:
        return False
    hashed: u64 = xxh3(label, size, 0)
    bits = bits_of(hashed)
    return router.filter.data[hashed & (router.filter.size - 1)] & bits == bits


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def set_barred(router: GroupRouter, label: chars, size: cython.size_t) -> cython.void:
    hashed: u64 = xxh3(label, size, 0)
    byte = router.filter.data + (hashed & (router.filter.size - 1))
    byte[0] |= bits_of(hashed)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def bits_of(hashed: u64) -> cython.int:
    """Both of a label's bits lie in one byte, so that a test costs one cache miss."""
    return 1 << (hashed >> 61) | 1 << (hashed >> 58 & 7)
