"""A set of hashes that is thinned whenever it fills: by trailing zeros, or to its least members."""

from __future__ import annotations

import os

import cython
from cython.cimports.hitters.native._batch import BufferView
from cython.cimports.hitters.native._bits import GOLDEN, fold, i64, load64, u64
from cython.cimports.hitters.native._hashing import hash_keys
from cython.cimports.hitters.native._sink import BLOCK, Kernel, Keys, zeroed
from cython.cimports.libc.stdint import UINT64_MAX
from cython.cimports.libc.stdlib import free, qsort

# The stored hash has a known seed, so an attacker could aim it at one slot of the set.
SLOT_KEY = cython.declare(u64, int.from_bytes(os.urandom(8), "little"))


@cython.final
@cython.cclass
class HashSample(Kernel):
    """The hashes, with 0 taken as 2^63, that have `level` trailing zeros and are at most `limit`.

    If `bottom`, the limit falls so that the `capacity` least are held, and up to as many others.
    Otherwise the level rises so that fewer than `capacity` are.
    """

    capacity: cython.Py_ssize_t
    bottom: cython.bint
    seed: u64
    level = cython.declare(cython.int, visibility="readonly")
    limit: u64
    slots: cython.pointer[u64]
    room: cython.Py_ssize_t
    held: cython.Py_ssize_t

    def __cinit__(self, capacity: cython.Py_ssize_t, bottom: cython.bint, seed: u64) -> None:
        if capacity < 2:
            raise ValueError(f"bad capacity {capacity}")
        self.capacity, self.bottom, self.seed, self.limit = capacity, bottom, seed, UINT64_MAX
        self.rebuild(8)

    def __dealloc__(self) -> None:
        free(self.slots)

    @property
    def nbytes(self) -> int:
        return 8 * self.room

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def update(self, keys: cython.pointer[Keys]) -> cython.int:
        hashes = cython.declare(u64[BLOCK])
        hash_keys(keys, self.seed, hashes)
        kept: cython.Py_ssize_t = 0
        for i in range(keys.count):
            hashes[kept] = hashes[i] | cython.cast(u64, hashes[i] == 0) << 63
            kept += self.admits(hashes[kept])
        for i in range(kept):
            self.insert(hashes[i])
        return 0

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def scale(self, factor: i64) -> cython.int:
        return 0  # weights have no effect

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def admits(self, value: u64) -> cython.bint:
        return (value >> self.level << self.level == value) & (value <= self.limit)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def put(self, value: u64) -> cython.void:
        if value and self.admits(value):
            slot = fold(value ^ SLOT_KEY, GOLDEN) & (self.room - 1)
            while self.slots[slot] != value and self.slots[slot] != 0:
                slot = (slot + 1) & (self.room - 1)
            self.held += self.slots[slot] == 0
            self.slots[slot] = value

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def insert(self, value: u64) -> cython.int:
        self.put(value)
        while self.held >= self.capacity << self.bottom:
            if self.bottom:
                qsort(self.slots, self.room, 8, compare)
                self.limit = self.slots[self.room - self.held + self.capacity - 1]
            else:
                self.level += 1  # never past 63, which only one hash has
            self.rebuild(self.room)
        if 2 * self.held > self.room:
            self.rebuild(2 * self.room)
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def rebuild(self, room: cython.Py_ssize_t) -> cython.int:
        old, old_room = self.slots, self.room
        self.slots = cython.cast(cython.pointer[u64], zeroed(8 * room))
        self.room, self.held = room, 0
        for i in range(old_room):
            self.put(old[i])
        free(old)
        return 0

    def add_hashes(self, data: object, level: cython.int) -> None:
        """Merge in another sample."""
        if not 0 <= level <= 63:
            raise ValueError(f"bad level {level}")
        view = BufferView(data)
        self.level = max(self.level, level)
        self.rebuild(self.room)
        for i in range(view.size // 8):
            self.insert(load64(view.data + 8 * i))

    def hashes(self) -> bytes:
        """The least `capacity` hashes, in ascending order."""
        result = bytearray(cython.cast(cython.p_char, self.slots)[: 8 * self.room])
        qsort(cython.cast(cython.p_char, result), self.room, 8, compare)
        first = self.room - self.held
        return bytes(result[8 * first : 8 * (first + min(self.held, self.capacity))])


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def compare(first: cython.p_const_void, second: cython.p_const_void) -> cython.int:
    a = cython.cast(cython.pointer[u64], first)[0]
    b = cython.cast(cython.pointer[u64], second)[0]
    return (a > b) - (a < b)
