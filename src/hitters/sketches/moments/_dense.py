"""Sketches in which every key touches every counter, so weights are summed by key first."""

from __future__ import annotations

import cython
from cython.cimports.hitters.native._bits import i64, u64
from cython.cimports.hitters.native._families import (
    Cubic,
    as_integer,
    cubic_for,
    i128,
    powers_of,
    sign_of,
    u128,
)
from cython.cimports.hitters.native._sink import BLOCK, Buffer, Keys, room_in, zeroed
from cython.cimports.hitters.sketches._array_kernel import CounterArray, fill_weights
from cython.cimports.hitters.sketches.moments._dense import add_variates
from cython.cimports.libc.stdlib import free, llabs

Pending = cython.struct(hashed=u64, weight=i64)


@cython.cclass
class CachingCounters(CounterArray):
    """Sums weights by key in a 4-way set-associative cache. A subclass supplies `apply`.

    The sketches are linear, so when a weight is applied makes no difference to them.
    """

    sets = cython.declare(cython.Py_ssize_t)
    pending: cython.pointer[Pending]
    direct: cython.Py_ssize_t  # keys since the last `settle`; the first few allocate no cache

    def __dealloc__(self) -> None:
        free(self.pending)

    @property
    def nbytes(self) -> int:
        return self.size + (4 * cython.sizeof(Pending) * self.sets if self.pending else 0)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def apply(self, hashed: u64, weight: i64) -> cython.void:
        pass

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def insert(
        self, hashes: cython.pointer[cython.const[u64]], keys: cython.pointer[Keys]
    ) -> cython.int:
        fill_weights(keys)
        self.direct += keys.count
        if self.direct >= BLOCK and self.sets and not self.pending:
            room = zeroed(4 * cython.sizeof(Pending) * self.sets)
            self.pending = cython.cast(cython.pointer[Pending], room)
        for i in range(keys.count):
            if self.pending:
                self.gather(hashes[i], keys.weight[i])
            else:
                self.apply(hashes[i], keys.weight[i])
        return 0

    @cython.cfunc
    @cython.final
    @cython.nogil
    @cython.exceptval(check=False)
    def gather(self, hashed: u64, weight: i64) -> cython.void:
        """Add to the key's cached weight. A miss evicts and applies its set's lightest entry."""
        ways = self.pending + 4 * ((hashed >> 32) * self.sets >> 32)
        lightest = ways
        for way in range(4):
            if ways[way].hashed == hashed:
                ways[way].weight += weight
                return
            if llabs(ways[way].weight) < llabs(lightest.weight):
                lightest = ways + way
        if lightest.weight:
            self.apply(lightest.hashed, lightest.weight)
        lightest.hashed, lightest.weight = hashed, weight

    @cython.ccall
    def settle(self) -> object:
        with cython.nogil:
            for i in range(4 * self.sets if self.pending else 0):
                if self.pending[i].weight:
                    self.apply(self.pending[i].hashed, self.pending[i].weight)
        free(self.pending)
        self.pending, self.direct = cython.NULL, 0


@cython.final
@cython.cclass
class TugOfWarCounters(CachingCounters):
    """Each counter has 4-wise independent signs of its own."""

    polynomials: Buffer

    def __cinit__(self, count: cython.Py_ssize_t, buffer: cython.uint, seed: u64) -> None:
        self.allocate_counters(count, seed)
        self.sets, self.polynomials = buffer // 4, Buffer()
        room = room_in(self.polynomials, count * cython.sizeof(Cubic))
        for i in range(count):
            cython.cast(cython.pointer[Cubic], room)[i] = cubic_for(seed, i)

    @property
    def nbytes(self) -> int:
        return CachingCounters.nbytes.__get__(self) + self.polynomials.room

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def apply(self, hashed: u64, weight: i64) -> cython.void:
        polynomials = cython.cast(cython.pointer[Cubic], self.polynomials.data)
        powers, cells = powers_of(hashed), self.cells
        for i in range(self.count):
            cells[i] += sign_of(polynomials[i], powers) * weight


@cython.final
@cython.cclass
class StableProjections(CachingCounters):
    """Sums of p-stable variates in units of 2^-16. Two cells make a counter, which wraps round."""

    p: cython.double
    counters: cython.pointer[u128]
    widest = cython.declare(cython.int, visibility="public")  # for tests of narrower instructions

    def __cinit__(
        self, p: cython.double, count: cython.Py_ssize_t, buffer: cython.uint, seed: u64
    ) -> None:
        self.allocate_counters(2 * count, seed)
        self.counters = cython.cast(cython.pointer[u128], self.data)
        self.p, self.sets, self.widest = p, buffer // 4, 2

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def apply(self, hashed: u64, weight: i64) -> cython.void:
        add_variates(self.widest, self.counters, self.count // 2, self.p, hashed, weight)

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def scale(self, factor: i64) -> cython.int:
        self.settle()
        for i in range(self.count // 2):
            self.counters[i] *= factor
        return 0

    def add(self, other: CounterArray, sign: i64) -> None:
        self.check_same_shape(other)
        theirs = cython.cast(StableProjections, other).counters
        for i in range(self.count // 2):
            self.counters[i] += theirs[i] * sign

    def values(self) -> list[int]:
        self.settle()
        return [as_integer(cython.cast(i128, self.counters[i])) for i in range(self.count // 2)]
