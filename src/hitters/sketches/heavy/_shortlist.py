"""A table of at most `most` keys, with a radix heap to evict the one of least upper bound.

An evicted entry gets a count of 0, and such entries are deleted in bulk. The least upper bound
never falls, so the heap finds it in constant time whatever the weights: an entry's bucket is the
first digit in which its bound differs from `minimum`. An entry whose bound has grown is moved
lazily, when it reaches the front, so a hit costs nothing. Ties depend on the stream alone.
"""

import cython
from cython.cimports.hitters.native._bits import i64, leading_zeros, trailing_zeros, u32, u64
from cython.cimports.hitters.native._counter_table import CounterTable, cutoff_for
from cython.cimports.hitters.native._hash_table import compact, keep_above, locate
from cython.cimports.hitters.native._sink import BLOCK, Buffer, Keys, room_in
from cython.cimports.hitters.sketches._array_kernel import fill_weights
from cython.cimports.hitters.sketches.heavy._shortlist import DIGIT_BITS, DIGITS, upper_of
from cython.cimports.libc.stdint import INT64_MAX
from cython.cimports.libc.string import memset


@cython.final
@cython.cclass
class Shortlist(CounterTable):
    """Fed keys, it is Space-Saving if `replacing`, and otherwise Misra-Gries.

    `capacity` includes the entries that wait to be swept. Call `settle` before reading the table.
    With a `key_limit`, `most` falls until the long keys that are held take no more bytes than that.
    """

    def __cinit__(
        self,
        capacity: cython.Py_ssize_t,
        key_bytes: cython.Py_ssize_t,
        most: cython.Py_ssize_t,
        replacing: cython.bint,
    ) -> None:
        if most < 1 or capacity < 2 * most + BLOCK:
            raise ValueError(f"bad size {most}")
        self.most, self.replacing, self.links = most, replacing, Buffer()

    @property
    def nbytes(self) -> int:
        return CounterTable.nbytes.__get__(self) + self.links.room + cython.sizeof(self.heads)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def update(self, keys: cython.pointer[Keys]) -> cython.int:
        numbers = cython.declare(u32[BLOCK])
        fill_weights(keys)
        if self.key_limit and self.needs_sweep(keys.count):
            self.sweep()
            shed(self)
        self.number(keys, numbers)
        if self.replacing:
            update_space_saving(self, keys, numbers)
        else:
            update_misra_gries(self, keys, numbers)
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def offer(
        self, keys: cython.pointer[Keys], priorities: cython.pointer[cython.const[i64]]
    ) -> cython.int:
        """Keep the keys of highest priority, as upper bounds. A count is the weight since entry."""
        numbers, chosen = cython.declare(u32[BLOCK]), cython.declare(i64[BLOCK])
        count: cython.Py_ssize_t = 0
        for i in range(keys.count):
            keys.data[count], keys.size[count] = keys.data[i], keys.size[i]
            keys.weight[count], chosen[count] = keys.weight[i], priorities[i]
            count += priorities[i] > self.floor
        keys.count = count
        self.number(keys, numbers)
        for i in range(count):
            entry = self.entries + numbers[i]
            if chosen[i] <= self.floor:
                continue
            if entry.count:
                entry.error = max(max(upper_of(entry), chosen[i]) - entry.count - keys.weight[i], 0)
                entry.count += keys.weight[i]
            elif self.make_room_for(chosen[i]):
                self.activate(numbers[i], keys.weight[i], max(chosen[i] - keys.weight[i], 0))
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def make_room_for(self, priority: i64) -> cython.bint:
        """Make room for a key by evicting one of lower priority. If none is, raise the floor."""
        if self.live < self.most or self.evict(priority - 1):
            return True
        self.floor = priority
        return False

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def needs_sweep(self, more: cython.Py_ssize_t) -> cython.bint:
        return self.size + more > self.capacity or self.arena.size > 2 * self.swept_bytes + 65536

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def number(self, keys: cython.pointer[Keys], numbers: cython.pointer[u32]) -> cython.int:
        """Find or add a block's entries. If `needs_sweep`, this invalidates earlier numbers."""
        if self.needs_sweep(keys.count):
            self.sweep()
        locate(self, keys, numbers)
        if self.links.room < 4 * (self.size + 1):
            self.links.set_room(4 * (self.room + 1))
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def activate(self, number: u32, count: i64, error: i64) -> cython.void:
        self.entries[number].count, self.entries[number].error = count, error
        self.live += 1
        heap_insert(self, number)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def evict(self, limit: i64) -> u32:
        """Evict the entry of least upper bound and raise the floor to it; 0 if above `limit`."""
        links = cython.cast(cython.pointer[u32], self.links.data)
        while True:
            digit: cython.int = 0
            while digit < DIGITS and not self.occupied[digit]:
                digit += 1
            if digit == DIGITS:
                return 0
            value: u64 = trailing_zeros(self.occupied[digit])
            start: u64 = (
                self.minimum >> DIGIT_BITS * digit >> 6 << 6 | value
            ) << DIGIT_BITS * digit
            if cython.cast(i64, start) > limit:
                return 0
            self.minimum = start
            number = self.heads[digit][value]
            following: u32 = 0 if digit else links[number]
            self.heads[digit][value] = following
            self.occupied[digit] ^= cython.cast(u64, following == 0) << value
            if digit:
                while number:
                    following = links[number]
                    heap_insert(self, number)
                    number = following
            elif upper_of(self.entries + number) != cython.cast(i64, start):
                heap_insert(self, number)
            else:
                self.entries[number].count = self.entries[number].error = 0
                self.floor = max(self.floor, cython.cast(i64, start))
                self.live -= 1
                return number

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def sweep(self) -> cython.int:
        """Delete the evicted entries, and renumber the others in the heap."""
        entries, links = self.entries, cython.cast(cython.pointer[u32], self.links.data)
        renumbered = self.index  # which is larger, and about to be rebuilt
        renumbered[0] = 0
        kept: cython.Py_ssize_t = 0
        for i in range(1, self.size + 1):
            entry = entries[i]
            entries[kept + 1], links[kept + 1], renumbered[i] = entry, links[i], kept + 1
            kept += entry.count != 0
        for i in range(1, kept + 1):
            links[i] = renumbered[links[i]]
        for digit in range(DIGITS):
            for value in range(64 if self.occupied[digit] else 0):
                self.heads[digit][value] = renumbered[self.heads[digit][value]]
        self.size = kept
        compact(self)
        self.swept_bytes = self.arena.size
        return 0

    def settle(self) -> None:
        """Delete any evicted entries."""
        if self.size > self.live:
            self.sweep()

    def fit_keys(self) -> None:
        """After a merge, keep to the `key_limit`."""
        self.settle()
        if self.key_limit:
            shed(self)

    def count_from_floor(self) -> None:
        """Make each count the textbook Misra-Gries counter, which is upper bound - floor."""
        self.settle()
        for i in range(1, self.size + 1):
            self.entries[i].count = upper_of(self.entries + i) - self.floor
            self.entries[i].error = self.floor

    def trim(self) -> None:
        """After a `merge`, raise the floor until few enough keys are above it."""
        if self.size > self.most:
            floor, self.floor = self.floor, 0
            cutoff = cutoff_for(self, self.most, False)
            keep_above(self, cutoff)
            self.floor = max(floor, cutoff)

    def rebuild_heap(self) -> None:
        """Rebuild the heap, after the entries were set by other means. No count may be 0."""
        memset(self.occupied, 0, cython.sizeof(self.occupied))
        memset(self.heads, 0, cython.sizeof(self.heads))
        room_in(self.links, 4 * (self.size + 1))
        self.minimum, self.live, self.swept_bytes = 0, self.size, self.arena.size
        for i in range(1, self.size + 1):
            heap_insert(self, i)


@cython.cfunc
@cython.nogil
def shed(table: Shortlist) -> cython.int:
    """Evict an eighth of a swept table at a time. It is then as if it had always been smaller."""
    while table.arena.size > table.key_limit and table.live > 1:
        table.most = table.live - table.live // 8 - 1
        while table.live > table.most:
            table.evict(INT64_MAX)
        if not table.replacing:
            evict_ties(table)
        table.sweep()
    return 0


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def heap_insert(table: Shortlist, number: u32) -> cython.void:
    upper: u64 = upper_of(table.entries + number)
    digit: u32 = cython.cast(u32, 63 - leading_zeros(upper ^ table.minimum | 1)) // DIGIT_BITS
    value: u64 = upper >> DIGIT_BITS * digit & 63
    cython.cast(cython.pointer[u32], table.links.data)[number] = table.heads[digit][value]
    table.heads[digit][value] = number
    table.occupied[digit] |= cython.cast(u64, 1) << value


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def update_misra_gries(
    table: Shortlist, keys: cython.pointer[Keys], numbers: cython.pointer[u32]
) -> cython.void:
    """Misra-Gries. Raising the floor lowers every counter at once."""
    fresh = cython.declare(u32[BLOCK])
    entries = table.entries
    i: cython.Py_ssize_t = 0
    while i < keys.count:
        found: cython.Py_ssize_t = 0
        room, floor = table.most - table.live, table.floor
        while i < keys.count and found <= room:
            entry = entries + numbers[i]
            is_new: i64 = entry.count == 0
            entry.error += (floor - entry.error) & -is_new
            entry.count += keys.weight[i]
            fresh[found] = numbers[i]
            found += is_new
            i += 1
        for j in range(found):
            heap_insert(table, fresh[j])
        table.live += found
        if table.live > table.most:
            table.evict(INT64_MAX)
            evict_ties(table)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def evict_ties(table: Shortlist) -> cython.void:
    """After `evict`, evict all the entries that were tied with that one."""
    links, value = cython.cast(cython.pointer[u32], table.links.data), table.minimum & 63
    number = table.heads[0][value]
    table.heads[0][value] = 0
    table.occupied[0] &= ~(cython.cast(u64, 1) << value)
    while number:
        entry, following = table.entries + number, links[number]
        if upper_of(entry) == table.floor:
            entry.count = entry.error = 0
            table.live -= 1
        else:
            heap_insert(table, number)
        number = following


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def update_space_saving(
    table: Shortlist, keys: cython.pointer[Keys], numbers: cython.pointer[u32]
) -> cython.void:
    """Space-Saving. The floor is the count of the key that was replaced last."""
    for i in range(keys.count):
        entry = table.entries + numbers[i]
        if entry.count:
            entry.count += keys.weight[i]
        else:
            if table.live == table.most:
                table.evict(INT64_MAX)
            table.activate(numbers[i], keys.weight[i], table.floor)
