"""Rows of counters, each with a pairwise independent hash of its own."""

from __future__ import annotations

import cython
from cython.cimports.hitters.native._bits import chars, i64, prefetch, u32, u64
from cython.cimports.hitters.native._families import (
    Cubic,
    Powers,
    bucket_of,
    cubic_for,
    pairwise_for,
    powers_of,
    sign_of,
)
from cython.cimports.hitters.native._hash_table import key_data, key_size
from cython.cimports.hitters.native._hashing import xxh3
from cython.cimports.hitters.native._sink import BLOCK, Buffer, Keys, room_in
from cython.cimports.hitters.sketches._array_kernel import CounterArray, fill_weights
from cython.cimports.hitters.sketches.frequency._grid import MAX_DEPTH
from cython.cimports.libc.stdint import INT64_MAX

MOST_ROWS = MAX_DEPTH


@cython.cclass
class CounterGrid(CounterArray):
    """An optional `shortlist` is offered each key with its estimate. Weights must then be >= 0."""

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def allocate_grid(self, width: i64, depth: i64, arrays: i64, seed: u64) -> cython.int:
        if width < 1 or width >> 32 or not 1 <= depth <= MAX_DEPTH:
            raise ValueError(f"bad width {width} or depth {depth}")
        self.allocate_counters(width * arrays, seed)
        self.width, self.depth = width, depth
        for row in range(depth):
            self.rows[row] = pairwise_for(seed, row)
        return 0

    @property
    def nbytes(self) -> int:
        return self.size + (0 if self.shortlist is None else self.shortlist.nbytes)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def read(self, hashed: u64, values: cython.pointer[i64]) -> cython.void:
        """Each row's estimate for a key."""
        stride: cython.Py_ssize_t = self.width if self.count > self.width else 0
        for row in range(self.depth):
            values[row] = self.cells[row * stride + bucket_of(self.rows[row], hashed, self.width)]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def estimate(self, hashed: u64) -> i64:
        """A key's estimate."""
        values = cython.declare(i64[MAX_DEPTH])
        self.read(hashed, values)
        least: i64 = INT64_MAX
        for row in range(self.depth):
            least = min(least, values[row])
        return least

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def scale(self, factor: i64) -> cython.int:
        if self.shortlist is not None:
            self.shortlist.scale(factor)
        return CounterArray.scale(self, factor)

    def readings(self, key: bytes) -> list[int]:
        values = cython.declare(i64[MAX_DEPTH])
        self.read(xxh3(cython.cast(chars, key), len(key), self.seed), values)
        return [values[row] for row in range(self.depth)]

    def refresh_shortlist(self) -> None:
        """Make each upper bound in the shortlist the key's estimate as it is now."""
        for i in range(1, 1 if self.shortlist is None else self.shortlist.size + 1):
            entry = self.shortlist.entries + i
            hashed = xxh3(key_data(self.shortlist, entry), key_size(entry), self.seed)
            entry.error = max(self.estimate(hashed), entry.count) - entry.count


@cython.final
@cython.cclass
class MinGrid(CounterGrid):
    """Count-Min."""

    conservative: cython.bint

    def __cinit__(self, width: i64, depth: i64, conservative: cython.bint, seed: u64) -> None:
        self.allocate_grid(width, depth, depth, seed)
        self.conservative = conservative

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def insert(
        self, hashes: cython.pointer[cython.const[u64]], keys: cython.pointer[Keys]
    ) -> cython.int:
        fill_weights(keys)
        if self.conservative:
            self.insert_conservatively(hashes, keys)
            return 0
        estimates = cython.declare(i64[BLOCK])
        count, width = keys.count, self.width
        for i in range(count):
            estimates[i] = INT64_MAX
        for row in range(self.depth):
            cells, hasher = self.cells + row * width, self.rows[row]
            if self.shortlist is None:
                for i in range(count):
                    cells[bucket_of(hasher, hashes[i], width)] += keys.weight[i]
            else:
                for i in range(count):
                    cell = cells + bucket_of(hasher, hashes[i], width)
                    cell[0] += keys.weight[i]
                    estimates[i] = min(estimates[i], cell[0])
        return 0 if self.shortlist is None else self.shortlist.offer(keys, estimates)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def insert_conservatively(
        self, hashes: cython.pointer[cython.const[u64]], keys: cython.pointer[Keys]
    ) -> cython.void:
        places = cython.declare(cython.Py_ssize_t[MAX_DEPTH])
        cells, width, depth = self.cells, self.width, self.depth
        for i in range(keys.count):
            least: i64 = INT64_MAX
            for row in range(depth):
                places[row] = row * width + bucket_of(self.rows[row], hashes[i], width)
                least = min(least, cells[places[row]])
            for row in range(depth):
                cells[places[row]] = max(cells[places[row]], least + keys.weight[i])


@cython.final
@cython.cclass
class BloomCounters(CounterGrid):
    """All the hashes share one row."""

    def __cinit__(self, counters: i64, hashes: i64, seed: u64) -> None:
        self.allocate_grid(counters, hashes, 1, seed)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def insert(
        self, hashes: cython.pointer[cython.const[u64]], keys: cython.pointer[Keys]
    ) -> cython.int:
        places, sums = cython.declare(u32[MAX_DEPTH]), cython.declare(i64[MAX_DEPTH])
        cells, width, depth = self.cells, self.width, self.depth
        fill_weights(keys)
        for i in range(keys.count):
            # All are read before any is written, so a cell that is chosen twice is added to once.
            for row in range(depth):
                places[row] = bucket_of(self.rows[row], hashes[i], width)
                sums[row] = cells[places[row]] + keys.weight[i]
            for row in range(depth):
                cells[places[row]] = sums[row]
        return 0


@cython.final
@cython.cclass
class SignedGrid(CounterGrid):
    """Count Sketch: each row also gives each key a 4-wise independent sign."""

    signs: Cubic[MAX_DEPTH]
    scratch: Buffer

    def __cinit__(self, width: i64, depth: i64, seed: u64) -> None:
        self.allocate_grid(width, depth, depth, seed)
        self.scratch = Buffer()
        for row in range(depth):
            self.signs[row] = cubic_for(seed, row)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def insert(
        self, hashes: cython.pointer[cython.const[u64]], keys: cython.pointer[Keys]
    ) -> cython.int:
        fill_weights(keys)
        powers, places = cython.declare(Powers[BLOCK]), cython.declare(u32[BLOCK])
        estimates = cython.declare(i64[BLOCK])
        count, width, depth = keys.count, self.width, self.depth
        values: cython.pointer[i64] = cython.NULL  # each key's estimate by row
        if self.shortlist is not None:
            values = cython.cast(cython.pointer[i64], room_in(self.scratch, 8 * BLOCK * depth))
        for i in range(count):
            powers[i] = powers_of(hashes[i])
        for row in range(depth):
            cells, hasher, signs = self.cells + row * width, self.rows[row], self.signs[row]
            for i in range(count):
                places[i] = bucket_of(hasher, hashes[i], width)
                prefetch(cells + places[i])
            for i in range(count):
                sign = sign_of(signs, powers[i])
                cells[places[i]] += sign * keys.weight[i]
                if values:
                    values[i * depth + row] = sign * cells[places[i]]
        if not values:
            return 0
        for i in range(count):
            estimates[i] = median_of(values + i * depth, depth)
        return self.shortlist.offer(keys, estimates)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def read(self, hashed: u64, values: cython.pointer[i64]) -> cython.void:
        CounterGrid.read(self, hashed, values)
        for row in range(self.depth):
            values[row] *= sign_of(self.signs[row], powers_of(hashed))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def estimate(self, hashed: u64) -> i64:
        values = cython.declare(i64[MAX_DEPTH])
        self.read(hashed, values)
        return median_of(values, self.depth)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def median_of(values: cython.pointer[i64], count: cython.Py_ssize_t) -> i64:
    """The median, by a branchless partial selection sort. This overwrites `values`."""
    least: i64 = 0
    for done in range(count // 2 + 1):
        least = values[done]
        for i in range(done + 1, count):
            least, values[i] = min(least, values[i]), max(least, values[i])
    return least
