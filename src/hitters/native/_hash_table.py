"""A hash table of keys and their counts.

Entries lie side by side, the oldest blocks' first, so the frequent keys, which outlive every purge,
gather in a few cache lines; a separate index finds them. No count depends on the hash, which is
keyed anew in each process. The order in which `update` admits a block's keys does; `locate` admits
them as they come.
"""

from __future__ import annotations

import os

import cython
from cython.cimports.hitters.native._bits import (
    GOLDEN,
    chars,
    copy_padded,
    fold,
    i64,
    load64,
    piece_at,
    prefetch,
    prefix_mask,
    same_long,
    trailing_zeros,
    u8,
    u32,
    u64,
)
from cython.cimports.hitters.native._hash_table import (
    FOUND,
    LIKELY,
    OFFSET_BITS,
    SHORT,
    TAKEN,
    Entry,
    admit_lanes,
    arena_limit,
    count_first_lanes,
    fits_entry,
    is_long,
    is_overfull,
    key_data,
    key_size,
    probe_lanes,
)
from cython.cimports.hitters.native._simd import AVX512, LEVEL, match64, valid64
from cython.cimports.hitters.native._sink import (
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
from cython.cimports.libc.stdlib import free
from cython.cimports.libc.string import memmove, memset

from hitters.common.errors import LimitError

SECRET = cython.declare(u64[8])
SECRET[:] = [int.from_bytes(os.urandom(8), "little") for _ in range(8)]


@cython.cclass
class HashTable(Kernel):
    """At most `capacity` keys, of which the long ones take at most `key_bytes`.

    A subclass supplies `make_room`. A new key's error is the `floor`.
    A `closed` store counts the keys it holds and lets no other in.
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
            if LEVEL >= AVX512:
                count_in_lanes(self, keys, cython.address(probes))
            else:
                count_at_once(self, keys, cython.address(probes))
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def make_room(self) -> cython.int:
        """Delete some entries, now that there are too many or they are too long."""
        with cython.gil:
            raise NotImplementedError


# The keys of a block as entries would hold them, their hashes, and the places of the long ones.
Probes = cython.struct(
    head=u64[BLOCK], tail=u64[BLOCK], hashed=u32[BLOCK], long_keys=u32[BLOCK], longs=cython.size_t
)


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
def mixed(piece: chars, secret: cython.int, before: u64) -> u64:
    return fold(load64(piece) ^ SECRET[secret], load64(piece + 8) ^ SECRET[secret + 1] ^ before)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def probe_long(
    probes: cython.pointer[Probes], i: cython.Py_ssize_t, key: chars, size: u64
) -> cython.void:
    """Up to 64 bytes there is no branch on the length: the four pieces may overlap."""
    front = mixed(key, 0, 0)
    at: cython.size_t = 48
    while at + 16 < size:
        front = mixed(key + at, 0, front)
        at += 16
    middle = mixed(key + piece_at(16, size), 2, 0) + mixed(key + piece_at(32, size), 4, 0)
    probes.head[i] = front + middle + mixed(key + size - 16, 6, 0)
    probes.tail[i] = (size | 1 << 27) << OFFSET_BITS
    probes.hashed[i] = index_hash(probes.head[i], probes.tail[i])


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def prepare(
    store: HashTable, keys: cython.pointer[Keys], probes: cython.pointer[Probes]
) -> cython.Py_ssize_t:
    """Hash a block, with no branch on a key's length. Returns the bytes of its long keys."""
    long_keys: cython.pointer[u32] = probes.long_keys
    longs: cython.Py_ssize_t = 0
    long_bytes: cython.Py_ssize_t = 0
    count, index, mask = keys.count, store.index, store.mask
    if LEVEL >= AVX512:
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
    probes.longs = longs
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
    return same_long(arena + offset, key, tail << 1 >> (OFFSET_BITS + 1))


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def slot_of(
    store: HashTable, probes: cython.pointer[Probes], i: cython.Py_ssize_t, key: chars
) -> cython.pointer[u32]:
    """The key's slot in the index, or the empty one that it would take."""
    hashed, mask = probes.hashed[i], store.mask
    place = hashed & mask
    while store.index[place]:
        if store.index[place] ^ hashed <= mask and holds(
            store.arena.data,
            store.entries + (store.index[place] & mask),
            probes.head[i],
            probes.tail[i],
            key,
        ):
            break
        place = (place + 1) & mask
    return store.index + place


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def admit(
    store: HashTable,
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
        tail |= store.arena.size
        copy_padded(store.arena.data + store.arena.size, key, size)
        store.arena.size += size
        store.longest = max(store.longest, size)
    store.size += 1
    slot[0] = probes.hashed[i] & ~store.mask | store.size
    entry = store.entries + store.size
    entry.head, entry.tail, entry.count, entry.error = probes.head[i], tail, weight, store.floor


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def count_one(
    store: HashTable,
    keys: cython.pointer[Keys],
    probes: cython.pointer[Probes],
    i: cython.Py_ssize_t,
) -> cython.void:
    """Count a key for which there is room."""
    slot = slot_of(store, probes, i, keys.data[i])
    if slot[0]:
        store.entries[slot[0] & store.mask].count += weight_of(keys, i)
    elif not store.closed:
        admit(store, slot, probes, i, keys.data[i], weight_of(keys, i))


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def look_first(
    store: HashTable,
    probes: cython.pointer[Probes],
    count: cython.Py_ssize_t,
    numbers: cython.pointer[u32],
    fates: cython.pointer[u8],
) -> cython.void:
    """Look in each key's first slot. The number is that of its entry if it is FOUND, and else 0.

    Whether a key is held is a toss-up for the branch predictor, so there is no branch. Nor is there
    a store whose place depends on a load, for which some processors hold up all later loads.
    """
    index, mask, entries = store.index, store.mask, store.entries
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
    store: HashTable, keys: cython.pointer[Keys], probes: cython.pointer[Probes]
) -> cython.void:
    """Count a block that fits."""
    numbers, fates = cython.declare(u32[BLOCK]), cython.declare(u8[BLOCK])
    count, entries = keys.count, store.entries
    look_first(store, probes, count, numbers, fates)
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
                count_one(store, keys, probes, i)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def count_in_lanes(
    store: HashTable, keys: cython.pointer[Keys], probes: cython.pointer[Probes]
) -> cython.void:
    """The same with vector instructions."""
    rest = cython.declare(u32[BLOCK])
    index, mask, entries = store.index, store.mask, store.entries
    heads: cython.pointer[u64] = probes.head
    tails: cython.pointer[u64] = probes.tail
    hashes: cython.pointer[u32] = probes.hashed
    weights: cython.pointer[i64] = cython.address(keys.weight[0]) if keys.weighted else cython.NULL
    left = count_first_lanes(index, mask, entries, heads, tails, hashes, weights, keys.count, rest)
    if not store.closed:
        size = cython.address(store.size)
        left = admit_lanes(
            index, mask, entries, size, store.floor, heads, tails, hashes, weights, rest, left
        )
    for j in range(left):
        count_one(store, keys, probes, rest[j])
    for j in range(probes.longs):
        count_one(store, keys, probes, probes.long_keys[j])


@cython.cfunc
@cython.nogil
def count_in_order(
    store: HashTable, keys: cython.pointer[Keys], probes: cython.pointer[Probes]
) -> cython.int:
    """Count a block key by key."""
    for i in range(keys.count):
        key, size = keys.data[i], keys.size[i]
        slot = slot_of(store, probes, i, key)
        if slot[0]:
            store.entries[slot[0] & store.mask].count += weight_of(keys, i)
        elif not store.closed:
            if store.size == store.room or store.arena.size + size > store.arena.room:
                reserve(store, 1, size if probes.tail[i] >> 63 else 0)
                slot = slot_of(store, probes, i, key)
            admit(store, slot, probes, i, key, weight_of(keys, i))
            while is_overfull(store):
                store.make_room()
    return 0


@cython.cfunc
@cython.nogil
def locate(
    store: HashTable, keys: cython.pointer[Keys], numbers: cython.pointer[u32]
) -> cython.int:
    """The entries of a block's keys. New ones are added in order, with counts of 0, unpurged."""
    probes = cython.declare(Probes)
    fates = cython.declare(u8[BLOCK])
    count = keys.count
    reserve(store, count, prepare(store, keys, cython.address(probes)))
    look_first(store, cython.address(probes), count, numbers, fates)
    for part in range((count + 63) >> 6):
        left = ~match64(fates + 64 * part, FOUND) & valid64(count - 64 * part)
        while left:
            i = 64 * part + trailing_zeros(left)
            left &= left - 1
            slot = slot_of(store, cython.address(probes), i, keys.data[i])
            if not slot[0]:
                admit(store, slot, cython.address(probes), i, keys.data[i], 0)
            numbers[i] = slot[0] & store.mask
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
def find(store: HashTable, key: chars, size: cython.size_t) -> cython.pointer[Entry]:
    """The key's entry, or NULL. Sixteen bytes from `key` on must be readable."""
    probes = cython.declare(Probes)
    probe_one(cython.address(probes), key, size)
    held = slot_of(store, cython.address(probes), 0, key)[0]
    return store.entries + (held & store.mask) if held else cython.NULL


@cython.cfunc
@cython.nogil
def find_or_add(store: HashTable, key: chars, size: cython.size_t) -> cython.pointer[Entry]:
    """The entry of a padded key, which has a count of 0 if it is new. This never purges."""
    probes = cython.declare(Probes)
    probe_one(cython.address(probes), key, size)
    reserve(store, 1, size if probes.tail[0] >> 63 else 0)
    slot = slot_of(store, cython.address(probes), 0, key)
    if not slot[0]:
        admit(store, slot, cython.address(probes), 0, key, 0)
    return store.entries + (slot[0] & store.mask)


@cython.cfunc
@cython.nogil
def reserve(store: HashTable, keys: cython.Py_ssize_t, long_bytes: cython.Py_ssize_t) -> cython.int:
    """Make room for more keys. Memory doubles, but not past the store's limits."""
    size, used = store.size + keys, store.arena.size + long_bytes
    if size > 1 << 30 or used >> OFFSET_BITS:
        with cython.gil:
            raise LimitError("a table in memory holds at most 2^30 keys and 64 GiB of them")
    if size > store.room:
        most = store.capacity + 1 if size <= store.capacity + 1 else 2 * size
        set_room(store, min(max(size, 2 * store.room), most, 1 << 30))
    if used > store.arena.room:
        store.arena.set_room(max(used, min(2 * store.arena.room, arena_limit(store))))
    return 0


@cython.cfunc
@cython.nogil
def set_room(store: HashTable, room: cython.Py_ssize_t) -> cython.int:
    slots: cython.Py_ssize_t = 4
    while slots < 2 * room:
        slots *= 2
    store.entries = cython.cast(  # short keys are handed on where they lie, so they need padding
        cython.pointer[Entry], resized(store.entries, cython.sizeof(Entry) * (room + 1) + PAD)
    )
    store.room = min(store.room, room)  # in case the index cannot be had
    if slots - 1 != store.mask:
        index = cython.cast(cython.pointer[u32], zeroed(4 * slots + PAD))  # for wide loads
        free(store.index)
        store.index, store.mask = index, slots - 1
        fill_index(store)
    store.room = room
    return 0


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def fill_index(store: HashTable) -> cython.void:
    """Enter every entry in an empty index. The oldest go first, and so get their first slot."""
    hashes = cython.declare(u32[BLOCK])
    index, mask = store.index, store.mask
    for block in range(blocks_in(store.size)):
        first: cython.Py_ssize_t = block * BLOCK + 1
        count: cython.Py_ssize_t = min(store.size + 1 - first, BLOCK)
        for i in range(count):
            entry = store.entries + first + i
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
@cython.exceptval(check=False)
def keep_above(store: HashTable, cutoff: i64) -> cython.void:
    """Delete the entries whose upper bound is at most `cutoff`."""
    entries = store.entries
    kept: cython.Py_ssize_t = 0
    for part in range((store.size + 63) >> 6):
        first = entries + 1 + 64 * part
        staying: u64 = 0
        for i in range(min(store.size - 64 * part, 64)):
            staying |= cython.cast(u64, first[i].count + first[i].error > cutoff) << i
        while staying:
            kept += 1
            entries[kept] = first[trailing_zeros(staying)]
            staying &= staying - 1
    store.size = store.shown = kept
    compact(store)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def compact(store: HashTable) -> cython.void:
    """Close the gaps in the arena and rebuild the index, after entries have been deleted."""
    used: cython.Py_ssize_t = 0
    store.longest = 0
    for i in range(1, store.size + 1 if store.arena.size else 0):
        entry = store.entries + i
        if is_long(entry):
            size: cython.Py_ssize_t = key_size(entry)
            if key_data(store, entry) != store.arena.data + used:
                memmove(store.arena.data + used, key_data(store, entry), size)
                entry.tail = entry.tail >> OFFSET_BITS << OFFSET_BITS | used
            used += size
            store.longest = max(store.longest, size)
    store.arena.size = used
    memset(store.index, 0, 4 * (cython.cast(cython.size_t, store.mask) + 1))
    fill_index(store)
