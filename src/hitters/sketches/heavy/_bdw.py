"""The two algorithms of Bhattacharyya, Dey and Woodruff.

An item's random bits depend only on the seed and its position, so batching makes no difference.
"""

import cython
from cython.cimports.hitters.native._bits import chars, i64, leading_zeros, u8, u32, u64
from cython.cimports.hitters.native._counter_table import CounterTable
from cython.cimports.hitters.native._families import (
    Pairwise,
    bucket_of,
    draw,
    pairwise,
    pairwise_for,
)
from cython.cimports.hitters.native._hash_table import find, key_data, key_size, locate
from cython.cimports.hitters.native._hashing import hash_keys, xxh3
from cython.cimports.hitters.native._sink import BLOCK, Buffer, Kernel, Keys, room_in
from cython.cimports.hitters.sketches._array_kernel import ArrayKernel
from cython.cimports.hitters.sketches.heavy._shortlist import Shortlist, upper_of
from cython.cimports.libc.stdint import uint16_t
from cython.cimports.libc.string import memset


@cython.final
@cython.cclass
class BDWSimpleKernel(Kernel):
    """Algorithm 1. `counts` has the sample's 32-bit fingerprints, and `names` the top keys."""

    counts = cython.declare(CounterTable, visibility="readonly")
    names = cython.declare(Shortlist, visibility="readonly")
    sampled = cython.declare(i64, visibility="public")  # the weight of the sample
    sample: i64
    seed: u64
    hasher: Pairwise
    name_of: Buffer  # for each entry of `counts`, its entry in `names`, which may be evicted

    def __cinit__(self, counts: CounterTable, names: Shortlist, sample: i64, seed: u64) -> None:
        if sample < 1:
            raise ValueError(f"bad sample {sample}")
        self.counts, self.names, self.sample, self.seed = counts, names, sample, seed
        self.hasher, self.name_of = pairwise_for(seed, 0), Buffer()
        self.link_names()

    @property
    def nbytes(self) -> int:
        return self.counts.nbytes + self.names.nbytes + self.name_of.room

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def update(self, keys: cython.pointer[Keys]) -> cython.int:
        hashes = cython.declare(u64[BLOCK])
        fingerprints = cython.declare(u32[272])  # a block, and its padding
        self.subsample(keys)
        if keys.count:
            hash_keys(keys, self.seed, hashes)
        for i in range(keys.count):
            fingerprints[i] = pairwise(self.hasher, hashes[i])
        first: cython.Py_ssize_t = 0
        while first < keys.count:
            # No purge can fall before the last of these.
            count = min(keys.count - first, self.counts.capacity + 1 - self.counts.size)
            self.count_run(keys, fingerprints, first, count)
            first += count
            if self.counts.size > self.counts.capacity:
                self.counts.make_room()
                while self.names.evict(self.counts.floor):
                    pass
                self.link_names()
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def subsample(self, keys: cython.pointer[Keys]) -> cython.void:
        """Keep item n with probability 2^-j and weight 2^j, where 2^j <= max(n / sample, 1)."""
        coins, sampled = draw(self.seed, 3), self.sampled
        level: u64 = 63 - leading_zeros(self.total // self.sample | 1)
        kept: cython.Py_ssize_t = 0
        for i in range(keys.count):
            place: u64 = self.total + i + 1
            level += place >> level >> 1 >= cython.cast(u64, self.sample)
            weight: i64 = cython.cast(i64, 1) << level
            keep: cython.bint = level == 0 or draw(coins, place) & (weight - 1) == 0
            keys.data[kept], keys.size[kept], keys.weight[kept] = keys.data[i], keys.size[i], weight
            kept += keep
            sampled += weight * keep
        keys.count, self.sampled = kept, sampled

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def count_run(
        self,
        keys: cython.pointer[Keys],
        fingerprints: cython.pointer[u32],
        first: cython.Py_ssize_t,
        count: cython.Py_ssize_t,
    ) -> cython.int:
        run, numbers = cython.declare(Keys), cython.declare(u32[BLOCK])
        run.count = count
        for i in range(count):
            run.data[i], run.size[i] = cython.cast(chars, fingerprints + first + i), 4
        locate(self.counts, cython.address(run), numbers)
        if self.name_of.room < 4 * (self.counts.room + 1):
            self.link_names()
        name_of = cython.cast(cython.pointer[u32], self.name_of.data)
        for i in range(count):
            entry = self.counts.entries + numbers[i]
            entry.count += keys.weight[first + i]
            name, upper = self.names.entries + name_of[numbers[i]], upper_of(entry)
            named: i64 = name.count != 0
            name.count = upper & -named
            if (upper & (named - 1)) > self.names.floor and self.names.make_room_for(upper):
                run.count, run.data[0], run.size[0] = 1, keys.data[first + i], keys.size[first + i]
                if self.names.needs_sweep(1):
                    self.names.sweep()
                    self.link_names()
                self.names.number(cython.address(run), name_of + numbers[i])
                self.names.activate(name_of[numbers[i]], upper, 0)
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def link_names(self) -> cython.int:
        """Rebuild `name_of`. It is reallocated only if `counts` has grown."""
        padded = cython.declare(u32[4])
        name_of = cython.cast(
            cython.pointer[u32], room_in(self.name_of, 4 * (self.counts.room + 1))
        )
        memset(name_of, 0, self.name_of.room)
        memset(padded, 0, cython.sizeof(padded))
        for i in range(1, self.names.size + 1):
            name = self.names.entries + i
            if name.count:
                hashed = xxh3(key_data(self.names, name), key_size(name), self.seed)
                padded[0] = pairwise(self.hasher, hashed)
                entry = find(self.counts, cython.cast(chars, padded), 4)
                if entry:
                    name_of[entry - self.counts.entries] = i
        return 0

    def settle(self) -> None:
        """Call this before the names are read, and after they are set."""
        if self.names.size > self.names.live or not self.total:
            self.names.settle()
            self.link_names()

    def fingerprint(self, key: bytes) -> bytes:
        hashed = xxh3(cython.cast(chars, key), len(key), self.seed)
        return int(pairwise(self.hasher, hashed)).to_bytes(4, "little")


@cython.final
@cython.cclass
class BDWOptimalKernel(ArrayKernel):
    """Algorithm 2. The array has each bucket's 16-bit coarse count, then its first epoch's byte.

    `later` counts the other epochs, by keys of 256 * bucket + epoch. The rates are in 2^-32.
    """

    candidates = cython.declare(Shortlist, visibility="readonly")
    later = cython.declare(CounterTable, visibility="readonly")
    rows: cython.Py_ssize_t
    buckets: u32
    item_rate: u64
    base_rate: u64

    def __cinit__(
        self,
        candidates: Shortlist,
        later: CounterTable,
        rows: u8,
        buckets: u32,
        item_rate: u64,
        base_rate: u64,
        seed: u64,
    ) -> None:
        self.candidates, self.later, self.rows, self.buckets = candidates, later, rows, buckets
        self.item_rate, self.base_rate = item_rate, base_rate
        self.allocate(3 * self.rows * buckets, seed)

    @property
    def nbytes(self) -> int:
        return self.size + self.candidates.nbytes + self.later.nbytes

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def update(self, keys: cython.pointer[Keys]) -> cython.int:
        hashes, coins = cython.declare(u64[BLOCK]), cython.declare(u64[BLOCK])
        cells = cython.declare(u64[520])  # two blocks, and their padding
        coin_seed = draw(self.seed, 3)
        count: cython.Py_ssize_t = 0
        for i in range(keys.count):
            coin = draw(coin_seed, self.total + i + 1)
            keys.data[count], keys.size[count], coins[count] = keys.data[i], keys.size[i], coin
            count += coin >> 32 < self.item_rate
        if not count:
            return 0
        keys.count, keys.weighted = count, False
        hash_keys(keys, self.seed, hashes)
        self.candidates.take(keys)
        waiting: cython.Py_ssize_t = 0
        for row in range(self.rows):
            waiting += self.count_row(row, hashes, coins, count, cells + waiting)
            while waiting >= BLOCK or (waiting and row + 1 == self.rows):
                keys.count, keys.weighted = min(waiting, BLOCK), False
                waiting -= keys.count
                for i in range(keys.count):
                    keys.data[i], keys.size[i] = cython.cast(chars, cells + waiting + i), 8
                self.later.take(keys)
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def count_row(
        self,
        row: cython.Py_ssize_t,
        hashes: cython.pointer[u64],
        coins: cython.pointer[u64],
        count: cython.Py_ssize_t,
        later: cython.pointer[u64],
    ) -> cython.Py_ssize_t:
        """Update one row. Returns how many (bucket, epoch) keys it has put in `later`."""
        coarse = cython.cast(cython.pointer[uint16_t], self.data)
        first = self.data + 2 * self.rows * self.buckets
        hasher, buckets, rate = pairwise_for(self.seed, row), self.buckets, self.base_rate
        tosses = cython.declare(u64[BLOCK])
        for i in range(count):
            later[i] = row * buckets + bucket_of(hasher, hashes[i], buckets)
            tosses[i] = draw(coins[i], row + 1)
        for i in range(count):
            cell, coin = later[i], tosses[i]
            seen: u64 = coarse[cell]
            epoch: u64 = 57 - leading_zeros(seen * seen | 64)
            fine: u64 = cython.cast(u32, coin)
            later[i], tosses[i] = cell << 8 | epoch, (fine >> epoch < rate) & (epoch != 0)
            if min(fine, coin >> 32) < rate:
                first[cell] += (fine < rate) & (epoch == 0) & (first[cell] != 255)
                coarse[cell] += (coin >> 32 < rate) & (seen != 65535)
        # A separate loop: stores whose addresses depend on a counter would stall the next loads.
        found: cython.Py_ssize_t = 0
        for i in range(count):
            later[found] = later[i]
            found += tosses[i]
        return found

    def tallies(self, key: bytes) -> list[list[int]]:
        """For each row, the counts of the key's bucket by epoch."""
        hashed = xxh3(cython.cast(chars, key), len(key), self.seed)
        padded = cython.declare(u64[2])
        padded[1] = 0
        result = []
        for row in range(self.rows):
            bucket = bucket_of(pairwise_for(self.seed, row), hashed, self.buckets)
            cell: u64 = row * self.buckets + bucket
            seen: u64 = cython.cast(cython.pointer[uint16_t], self.data)[cell]
            counts = [self.data[2 * self.rows * self.buckets + cell]]
            for epoch in range(1, 58 - leading_zeros(seen * seen | 64)):
                padded[0] = cell << 8 | epoch
                entry = find(self.later, cython.cast(chars, padded), 8)
                counts.append(entry.count if entry else 0)
            result.append(counts)
        return result
