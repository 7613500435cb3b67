"""The table of keys and counts, which purges its lighter half when it is full."""

from __future__ import annotations

import cython
from cython.cimports.hitters.native._bits import i64
from cython.cimports.hitters.native._hash_table import (
    Entry,
    HashTable,
    arena_limit,
    fill_index,
    find,
    find_or_add,
    is_long,
    is_overfull,
    keep_above,
    key_data,
    key_size,
    reserve,
    set_room,
)
from cython.cimports.hitters.native._sink import BLOCK, Kernel, Keys, blocks_in
from cython.cimports.libc.stdint import INT64_MAX
from cython.cimports.libc.string import memcpy, memset

MOST_KEYS = 1 << 30  # so that the index, half empty, has 32-bit places
MOST_KEY_BYTES = 1 << 36


@cython.cclass
class CounterTable(HashTable):
    """A key that is not held has a weight of at most `floor`.

    If the kernel `newcomers` is set, it gets each inserted key before that can be purged.
    """

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def make_room(self) -> cython.int:
        """Raise the floor until half of whichever ran out, entries or arena, is free."""
        if self.size > self.capacity:
            return purge(self, self.capacity // 2, False)
        return purge(self, arena_limit(self) // 2, True)

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def scale(self, factor: i64) -> cython.int:
        self.floor *= factor
        for i in range(1, self.size + 1):
            self.entries[i].count *= factor
            self.entries[i].error *= factor
        return 0

    def bounds(self, key: bytes) -> tuple[int, int]:
        """The lower and upper bounds on the key's weight."""
        padded: bytes = key + bytes(16)
        entry = find(self, padded, len(key))
        if not entry:
            return 0, self.floor
        return entry.count, entry.count + entry.error

    def show_new(self, kernel: Kernel) -> None:
        """Feed a kernel the keys inserted since the last purge, which `newcomers` has not had."""
        show_new(self, kernel)

    def clear(self) -> None:
        keep_above(self, INT64_MAX)

    def merge(self, other: CounterTable, sign: i64 = 1) -> None:
        """Add the other's counts, and shrink to the smaller of the two capacities."""
        if other is None or other is self:
            raise ValueError("expected another table")
        capacity = min(self.capacity, other.capacity)
        reserve(self, other.size, other.arena.size)
        with cython.nogil:
            # Wherever a table lacks a key, the key may have had as much as that table's floor.
            for i in range(1, self.size + 1 if other.floor else 0):
                self.entries[i].error += other.floor
            for i in range(1, other.size + 1):
                theirs = other.entries + i
                size_before = self.size
                ours = find_or_add(self, key_data(other, theirs), key_size(theirs))
                ours.count += sign * theirs.count
                ours.error += theirs.error - (other.floor if self.size == size_before else 0)
            self.floor += other.floor
            self.capacity, self.key_bytes = capacity, min(self.key_bytes, other.key_bytes)
            if self.size > capacity:
                purge(self, capacity, False)
            while is_overfull(self):
                purge(self, arena_limit(self), True)
            if self.room > capacity + 1:
                set_room(self, capacity + 1)
            if self.arena.room > arena_limit(self):
                self.arena.set_room(arena_limit(self))

    def copy(self) -> CounterTable:
        """The same keys and counts, with no `newcomers`."""
        twin = CounterTable(self.capacity, self.key_bytes)
        twin.arena.append(self.arena.data, self.arena.size)
        set_room(twin, self.size + 1)
        memcpy(twin.entries, self.entries, cython.sizeof(Entry) * (self.size + 1))
        twin.size, twin.longest, twin.floor = self.size, self.longest, self.floor
        twin.shown = self.shown
        fill_index(twin)
        return twin


@cython.cfunc
@cython.nogil
def show_new(table: CounterTable, kernel: Kernel) -> cython.int:
    keys = cython.declare(Keys)
    for block in range(blocks_in(table.size - table.shown)):
        first: cython.Py_ssize_t = table.shown + block * BLOCK
        keys.count, keys.weighted = min(table.size - first, BLOCK), False
        for i in range(keys.count):
            entry = table.entries + first + i + 1
            keys.data[i], keys.size[i] = key_data(table, entry), key_size(entry)
        kernel.update(cython.address(keys))
    return 0


@cython.cfunc
@cython.nogil
def purge(table: CounterTable, budget: i64, by_bytes: cython.bint) -> cython.int:
    """Raise the floor until at most `budget` entries, or arena bytes, are left."""
    if table.newcomers is not None:
        show_new(table, table.newcomers)
    table.floor = cutoff_for(table, budget, by_bytes)
    keep_above(table, table.floor)
    return 0


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def cutoff_for(table: CounterTable, budget: i64, by_bytes: cython.bint) -> i64:
    """The least cutoff above which upper bounds leave at most `budget` entries, or arena bytes.

    The table must be over that budget, and every upper bound must be above the floor.
    """
    bins = cython.declare(i64[257])  # a histogram for radix selection; the last is overflow
    low = table.floor + 1
    shift: cython.int = 0
    if not by_bytes:  # Fast path: with many rare keys, raising the floor by 1 is enough.
        left: i64 = 0
        for i in range(1, table.size + 1):
            left += table.entries[i].count + table.entries[i].error > low
        if left <= budget:
            return low
    while True:
        memset(bins, 0, cython.sizeof(bins))
        for i in range(1, table.size + 1):
            entry = table.entries + i
            cost: i64 = key_size(entry) * is_long(entry) if by_bytes else 1
            if entry.count + entry.error >= low:
                bins[min((entry.count + entry.error - low) >> shift, 256)] += cost
        if bins[256] > budget:
            shift += 8
            continue
        above = bins[256]
        chosen: i64 = 255
        while above + bins[chosen] <= budget:
            above += bins[chosen]
            chosen -= 1
        low += chosen << shift
        if shift == 0:
            return low
        shift -= 8
