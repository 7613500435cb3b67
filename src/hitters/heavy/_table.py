"""The table of keys and counts, which purges its lighter half when it is full.

Entries lie side by side in order of arrival, so the frequent keys, which outlive every purge,
gather in a few cache lines; a separate index finds them. Neither that order nor any count depends
on the hash, which is keyed anew in each process.
"""

from __future__ import annotations

import os

import cython
from cython.cimports.hitters.core._native import (
    GOLDEN,
    chars,
    copy_padded,
    fold,
    i64,
    load64,
    prefetch,
    prefix_mask,
    trailing_zeros,
    u8,
    u32,
    u64,
)
from cython.cimports.hitters.core._simd import has_key_lanes, match64, probe_lanes, valid64
from cython.cimports.hitters.core._sink import (
    BLOCK,
    PAD,
    Buffer,
    Kernel,
    Keys,
    blocks_in,
    resized,
    weight_of,
    zeroed,
)
from cython.cimports.hitters.heavy._table import (
    FOUND,
    LIKELY,
    OFFSET_BITS,
    SHORT,
    TAKEN,
    Entry,
    arena_limit,
    fits_entry,
    is_long,
    is_overfull,
    key_data,
    key_size,
)
from cython.cimports.libc.stdint import INT64_MAX
from cython.cimports.libc.stdlib import free
from cython.cimports.libc.string import memcmp, memcpy, memmove, memset

from hitters.core.errors import LimitError

MOST_KEYS = 1 << 30  # so that the index, half empty, has 32-bit places
MOST_KEY_BYTES = 1 << 36

SECRET = cython.declare(u64[4])
SECRET[:] = [int.from_bytes(os.urandom(8), "little") for _ in range(4)]
LANES = cython.declare(cython.bint, has_key_lanes())


def use_lanes(wanted: bool) -> None:
    """For the tests: turn the vector version off, or on again if this processor has it."""
    global LANES
    LANES = wanted and has_key_lanes()


@cython.cclass
class Table(Kernel):
    """At most `capacity` keys, of which the long ones take at most `key_bytes`.

    A key that is not held has a weight of at most `floor`. `newcomers`, if set, is shown each key
    before it can be purged; it has been shown the first `shown` entries.
    A `closed` table counts the keys it holds and lets no other in.
    """

    def __cinit__(
        self, capacity: cython.Py_ssize_t, key_bytes: cython.Py_ssize_t, *_: object
    ) -> None:
        if capacity < 1 or key_bytes < 0:
            raise ValueError(f"bad capacity {capacity} or key bytes {key_bytes}")
        self.capacity, self.key_bytes = capacity, key_bytes
        self.arena = Buffer()
        reserve(self, 1, 0)
        self.entries[0] = Entry(head=0, tail=cython.cast(u64, 0x7F) << 56, count=0, error=0)

    def __dealloc__(self) -> None:
        free(self.entries)
        free(self.index)

    @property
    def nbytes(self) -> int:
        slots: cython.Py_ssize_t = self.mask + 1
        return cython.sizeof(Entry) * (self.room + 1) + 4 * slots + self.arena.room

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def update(self, keys: cython.pointer[Keys]) -> cython.int:
        probes = cython.declare(Probes)
        long_bytes = prepare(self, keys, cython.address(probes))
        if self.size + keys.count > self.capacity or self.arena.size + long_bytes > self.key_bytes:
            count_in_order(self, keys, cython.address(probes))
        else:
            # No purge can fall in this block, so the order within it makes no difference.
            reserve(self, keys.count, long_bytes)
            count_at_once(self, keys, cython.address(probes))
        return 0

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
        """The least and the greatest weight that the key can have."""
        padded: bytes = key + bytes(16)
        entry = find(self, padded, len(key))
        if not entry:
            return 0, self.floor
        return entry.count, entry.count + entry.error

    def show_new(self, kernel: Kernel) -> None:
        """Give a kernel the keys that `newcomers` has not been shown yet."""
        show_new(self, kernel)

    def clear(self) -> None:
        keep_above(self, INT64_MAX)

    def merge(self, other: Table, sign: i64 = 1) -> None:
        """Add the other's counts, and keep to the smaller of the two sizes."""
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

    def copy(self) -> Table:
        """The same keys and counts, with no `newcomers`."""
        twin = Table(self.capacity, self.key_bytes)
        twin.arena.append(self.arena.data, self.arena.size)
        set_room(twin, self.size + 1)
        memcpy(twin.entries, self.entries, cython.sizeof(Entry) * (self.size + 1))
        twin.size, twin.longest, twin.floor = self.size, self.longest, self.floor
        twin.shown = self.shown
        fill_index(twin)
        return twin


# The keys of a block as entries would hold them, and their hashes.
Probes = cython.struct(head=u64[BLOCK], tail=u64[BLOCK], hashed=u32[BLOCK])


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def index_hash(head: u64, tail: u64) -> u32:
    """`tail` is without a long key's offset."""
    return fold(head ^ SECRET[0], tail ^ SECRET[1]) * GOLDEN >> 32


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def probe_short(
    probes: cython.pointer[Probes], i: cython.Py_ssize_t, key: chars, size: u64
) -> cython.void:
    mask = prefix_mask(size)
    probes.head[i] = load64(key) & load64(mask)
    probes.tail[i] = load64(key + 8) & load64(mask + 8) | (size & 15) << 56
    probes.hashed[i] = index_hash(probes.head[i], probes.tail[i])


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def probe_long(
    probes: cython.pointer[Probes], i: cython.Py_ssize_t, key: chars, size: u64
) -> cython.void:
    last = key + size - 16
    front = fold(load64(key) ^ SECRET[0], load64(key + 8) ^ SECRET[1])
    back = fold(load64(last) ^ SECRET[2], load64(last + 8) ^ SECRET[3])
    key += 16
    while key < last:
        front = fold(load64(key) ^ SECRET[0], load64(key + 8) ^ SECRET[1] ^ front)
        key += 16
    probes.head[i] = front + back
    probes.tail[i] = (size | 1 << 27) << OFFSET_BITS
    probes.hashed[i] = index_hash(probes.head[i], probes.tail[i])


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def prepare(
    table: Table, keys: cython.pointer[Keys], probes: cython.pointer[Probes]
) -> cython.Py_ssize_t:
    """Hash a block, with no branch on a key's length. Returns the bytes of its long keys."""
    long_keys = cython.declare(u32[BLOCK])
    longs: cython.Py_ssize_t = 0
    long_bytes: cython.Py_ssize_t = 0
    count, index, mask = keys.count, table.index, table.mask
    if LANES:
        longs = probe_lanes(
            keys.data, keys.size, count, SECRET, probes.head, probes.tail, probes.hashed, long_keys
        )
    else:
        for i in range(count):
            size = keys.size[i]
            probe_short(probes, i, keys.data[i], min(size, cython.cast(u32, SHORT)))
            prefetch(index + (probes.hashed[i] & mask))
            long_keys[longs] = i
            longs += not fits_entry(keys.data[i], size)
    for j in range(longs):
        i = long_keys[j]
        probe_long(probes, i, keys.data[i], keys.size[i])
        prefetch(index + (probes.hashed[i] & mask))
        long_bytes += keys.size[i]
    return long_bytes


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def holds(
    arena: chars, entry: cython.pointer[Entry], head: u64, tail: u64, key: chars
) -> cython.bint:
    if not tail >> 63:
        return not (entry.head ^ head | entry.tail ^ tail)
    offset = entry.tail ^ tail
    if entry.head != head or offset >> OFFSET_BITS:
        return False
    held = arena + offset
    size = tail << 1 >> (OFFSET_BITS + 1)
    if size > 32:
        return memcmp(held, key, size) == 0
    return not (
        load64(held) ^ load64(key)
        | load64(held + 8) ^ load64(key + 8)
        | load64(held + size - 16) ^ load64(key + size - 16)
        | load64(held + size - 8) ^ load64(key + size - 8)
    )


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def slot_of(
    table: Table, probes: cython.pointer[Probes], i: cython.Py_ssize_t, key: chars
) -> cython.pointer[u32]:
    """The key's slot in the index, or the empty one that it would take."""
    hashed, mask = probes.hashed[i], table.mask
    place = hashed & mask
    while table.index[place]:
        if table.index[place] ^ hashed <= mask and holds(
            table.arena.data,
            table.entries + (table.index[place] & mask),
            probes.head[i],
            probes.tail[i],
            key,
        ):
            break
        place = (place + 1) & mask
    return table.index + place


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def admit(
    table: Table,
    slot: cython.pointer[u32],
    probes: cython.pointer[Probes],
    i: cython.Py_ssize_t,
    key: chars,
    weight: i64,
) -> cython.void:
    """Add a key for which there is room."""
    tail = probes.tail[i]
    if tail >> 63:
        size: cython.Py_ssize_t = tail << 1 >> (OFFSET_BITS + 1)
        tail |= table.arena.size
        copy_padded(table.arena.data + table.arena.size, key, size)
        table.arena.size += size
        table.longest = max(table.longest, size)
    table.size += 1
    slot[0] = probes.hashed[i] & ~table.mask | table.size
    entry = table.entries + table.size
    entry.head, entry.tail, entry.count, entry.error = probes.head[i], tail, weight, table.floor


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def look_first(
    table: Table,
    probes: cython.pointer[Probes],
    count: cython.Py_ssize_t,
    numbers: cython.pointer[u32],
    fates: cython.pointer[u8],
) -> cython.void:
    """Look in each key's first slot. The number is that of its entry if it is FOUND, and else 0.

    Whether a key is held is a toss-up for the branch predictor, so there is no branch. Nor is there
    a store whose place depends on a load, for which some processors hold up all later loads.
    """
    index, mask, entries = table.index, table.mask, table.entries
    for i in range(count):
        numbers[i] = index[probes.hashed[i] & mask]
    for i in range(count):  # the compiler makes vector instructions of this loop
        held = numbers[i]
        same: u32 = (held ^ probes.hashed[i]) & ~mask == 0
        fates[i] = TAKEN - (held == 0) - 2 * (same & (held != 0))
        numbers[i] = held & mask & (0 - same)
    for i in range(count):
        entry = entries + numbers[i]
        found: u32 = (
            entry.head ^ probes.head[i] | entry.tail ^ probes.tail[i] | entry.tail >> 63
        ) == 0
        numbers[i] &= 0 - found
        fates[i] -= found


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def count_at_once(
    table: Table, keys: cython.pointer[Keys], probes: cython.pointer[Probes]
) -> cython.void:
    """Count a block that fits."""
    numbers, fates = cython.declare(u32[BLOCK]), cython.declare(u8[BLOCK])
    count, mask, entries = keys.count, table.mask, table.entries
    look_first(table, probes, count, numbers, fates)
    if keys.weighted:
        for i in range(count):
            entries[numbers[i]].count += keys.weight[i]
    else:
        for i in range(count):
            entries[numbers[i]].count += 1
    entries[0].count = 0
    # The others go a fate at a time, so that the branches mostly go one way.
    fate: u8
    for fate in range(LIKELY, TAKEN + 1):
        for part in range((count + 63) >> 6):
            left = match64(fates + 64 * part, fate) & valid64(count - 64 * part)
            while left:
                i = 64 * part + trailing_zeros(left)
                left &= left - 1
                slot = slot_of(table, probes, i, keys.data[i])
                if slot[0]:
                    entries[slot[0] & mask].count += weight_of(keys, i)
                elif not table.closed:
                    admit(table, slot, probes, i, keys.data[i], weight_of(keys, i))


@cython.cfunc
@cython.nogil
def count_in_order(
    table: Table, keys: cython.pointer[Keys], probes: cython.pointer[Probes]
) -> cython.int:
    """Count a block key by key."""
    for i in range(keys.count):
        key, size = keys.data[i], keys.size[i]
        slot = slot_of(table, probes, i, key)
        if slot[0]:
            table.entries[slot[0] & table.mask].count += weight_of(keys, i)
        elif not table.closed:
            if table.size == table.room or table.arena.size + size > table.arena.room:
                reserve(table, 1, size if probes.tail[i] >> 63 else 0)
                slot = slot_of(table, probes, i, key)
            admit(table, slot, probes, i, key, weight_of(keys, i))
            while is_overfull(table):
                table.make_room()
    return 0


@cython.cfunc
@cython.nogil
def locate(table: Table, keys: cython.pointer[Keys], numbers: cython.pointer[u32]) -> cython.int:
    """The entries of a block's keys. New ones are added in order, with counts of 0, unpurged."""
    probes = cython.declare(Probes)
    fates = cython.declare(u8[BLOCK])
    count = keys.count
    reserve(table, count, prepare(table, keys, cython.address(probes)))
    look_first(table, cython.address(probes), count, numbers, fates)
    for part in range((count + 63) >> 6):
        left = ~match64(fates + 64 * part, FOUND) & valid64(count - 64 * part)
        while left:
            i = 64 * part + trailing_zeros(left)
            left &= left - 1
            slot = slot_of(table, cython.address(probes), i, keys.data[i])
            if not slot[0]:
                admit(table, slot, cython.address(probes), i, keys.data[i], 0)
            numbers[i] = slot[0] & table.mask
    return 0


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def probe_one(probes: cython.pointer[Probes], key: chars, size: cython.size_t) -> cython.void:
    if fits_entry(key, size):
        probe_short(probes, 0, key, size)
    else:
        probe_long(probes, 0, key, size)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def find(table: Table, key: chars, size: cython.size_t) -> cython.pointer[Entry]:
    """The key's entry, or NULL. Sixteen bytes from `key` on must be readable."""
    probes = cython.declare(Probes)
    probe_one(cython.address(probes), key, size)
    held = slot_of(table, cython.address(probes), 0, key)[0]
    return table.entries + (held & table.mask) if held else cython.NULL


@cython.cfunc
@cython.nogil
def find_or_add(table: Table, key: chars, size: cython.size_t) -> cython.pointer[Entry]:
    """The entry of a padded key, which has a count of 0 if it is new. This never purges."""
    probes = cython.declare(Probes)
    probe_one(cython.address(probes), key, size)
    reserve(table, 1, size if probes.tail[0] >> 63 else 0)
    slot = slot_of(table, cython.address(probes), 0, key)
    if not slot[0]:
        admit(table, slot, cython.address(probes), 0, key, 0)
    return table.entries + (slot[0] & table.mask)


@cython.cfunc
@cython.nogil
def reserve(table: Table, keys: cython.Py_ssize_t, long_bytes: cython.Py_ssize_t) -> cython.int:
    """Make room for more keys. Memory doubles, but not past the table's limits."""
    size, used = table.size + keys, table.arena.size + long_bytes
    if size > 1 << 30 or used >> OFFSET_BITS:
        with cython.gil:
            raise LimitError("a table in memory holds at most 2^30 keys and 64 GiB of them")
    if size > table.room:
        most = table.capacity + 1 if size <= table.capacity + 1 else 2 * size
        set_room(table, min(max(size, 2 * table.room), most, 1 << 30))
    if used > table.arena.room:
        table.arena.set_room(max(used, min(2 * table.arena.room, arena_limit(table))))
    return 0


@cython.cfunc
@cython.nogil
def set_room(table: Table, room: cython.Py_ssize_t) -> cython.int:
    slots: cython.Py_ssize_t = 4
    while slots < 2 * room:
        slots *= 2
    table.entries = cython.cast(  # short keys are handed on where they lie, so they need padding
        cython.pointer[Entry], resized(table.entries, cython.sizeof(Entry) * (room + 1) + PAD)
    )
    table.room = min(table.room, room)  # in case the index cannot be had
    if slots - 1 != table.mask:
        index = cython.cast(cython.pointer[u32], zeroed(4 * slots))
        free(table.index)
        table.index, table.mask = index, slots - 1
        fill_index(table)
    table.room = room
    return 0


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def fill_index(table: Table) -> cython.void:
    """Enter every entry in an empty index. The oldest go first, and so get their first slot."""
    hashes = cython.declare(u32[BLOCK])
    index, mask = table.index, table.mask
    for block in range(blocks_in(table.size)):
        first: cython.Py_ssize_t = block * BLOCK + 1
        count: cython.Py_ssize_t = min(table.size + 1 - first, BLOCK)
        for i in range(count):
            entry = table.entries + first + i
            offset_bits: u64 = OFFSET_BITS * is_long(entry)
            hashes[i] = index_hash(entry.head, entry.tail >> offset_bits << offset_bits)
            prefetch(index + (hashes[i] & mask))
        for i in range(count):
            place = hashes[i] & mask
            while index[place]:
                place = (place + 1) & mask
            index[place] = hashes[i] & ~mask | (first + i)


@cython.cfunc
@cython.nogil
def show_new(table: Table, kernel: Kernel) -> cython.int:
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
def purge(table: Table, budget: i64, by_bytes: cython.bint) -> cython.int:
    """Raise the floor until at most `budget` entries, or arena bytes, are left."""
    if table.newcomers is not None:
        show_new(table, table.newcomers)
    table.floor = cutoff_for(table, budget, by_bytes)
    keep_above(table, table.floor)
    return 0


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def cutoff_for(table: Table, budget: i64, by_bytes: cython.bint) -> i64:
    """The least cutoff above which upper bounds leave at most `budget` entries, or arena bytes.

    The table must be over that budget, and every upper bound must be above the floor.
    """
    bins = cython.declare(i64[257])  # the last holds all that lies beyond the others
    low = table.floor + 1
    shift: cython.int = 0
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


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def keep_above(table: Table, cutoff: i64) -> cython.void:
    """Delete the entries whose upper bound is at most `cutoff`."""
    entries = table.entries
    kept: cython.Py_ssize_t = 0
    for i in range(1, table.size + 1):
        entry = entries[i]
        entries[kept + 1] = entry
        kept += entry.count + entry.error > cutoff
    table.size = table.shown = kept
    compact(table)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def compact(table: Table) -> cython.void:
    """Close the gaps in the arena and rebuild the index, after entries have been deleted."""
    used: cython.Py_ssize_t = 0
    table.longest = 0
    for i in range(1, table.size + 1 if table.arena.size else 0):
        entry = table.entries + i
        if is_long(entry):
            size: cython.Py_ssize_t = key_size(entry)
            if key_data(table, entry) != table.arena.data + used:
                memmove(table.arena.data + used, key_data(table, entry), size)
                entry.tail = entry.tail >> OFFSET_BITS << OFFSET_BITS | used
            used += size
            table.longest = max(table.longest, size)
    table.arena.size = used
    memset(table.index, 0, 4 * (cython.cast(cython.size_t, table.mask) + 1))
    fill_index(table)
