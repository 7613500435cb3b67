"""Counting each key under its prefix at every level: of an address, or of a path."""

import cython
from cython.cimports.cpython.object import PyObject
from cython.cimports.hitters.keys._addresses import parse_address
from cython.cimports.hitters.native._bits import chars, i64, u8, u32
from cython.cimports.hitters.native._counter_table import CounterTable
from cython.cimports.hitters.native._hash_table import Entry, keep_above, key_data, key_size, locate
from cython.cimports.hitters.native._sink import BLOCK, Kernel, Keys, blocks_in, weight_of
from cython.cimports.libc.stdint import INT64_MAX

from hitters.common.errors import InputError


@cython.final
@cython.cclass
class PrefixLevels(Kernel):
    """A table for each of the `lengths`.

    The first `ipv4_levels` are bits of IPv4, and the others of IPv6; if that is negative, they are
    the depths of paths, from 0 up. A table's key is the prefix's bytes.

    Up to `recent` different keys are first counted as they are, so that a frequent one is
    parsed only once. `total` includes invalid addresses until `settle` moves them to `refused`.
    """

    tables = cython.declare(list, visibility="readonly")
    strict = cython.declare(cython.bint, visibility="public")
    refused = cython.declare(i64, visibility="public")
    first_refused = cython.declare(object, visibility="public")
    table_at: cython.pointer[PyObject][162]
    lengths: cython.int[162]
    count: cython.int
    ipv4_levels: cython.int
    recent: CounterTable
    most_recent: cython.Py_ssize_t

    def __init__(
        self, tables: list, lengths: list, ipv4_levels: cython.int, recent: cython.Py_ssize_t
    ) -> None:
        if not ipv4_levels <= len(tables) == len(lengths) <= 162:
            raise ValueError("bad levels")
        self.tables, self.count, self.ipv4_levels = list(tables), len(tables), ipv4_levels
        for i in range(self.count):
            table: CounterTable = tables[i]
            if table is None or not 0 <= lengths[i] <= (32 if i < ipv4_levels else 128):
                raise ValueError("bad level")
            self.table_at[i] = cython.cast(cython.pointer[PyObject], table)
            self.lengths[i] = lengths[i]
        self.recent, self.most_recent = CounterTable(INT64_MAX // 2, INT64_MAX // 2), recent

    @property
    def nbytes(self) -> int:
        return self.recent.nbytes + sum([table.nbytes for table in self.tables])

    def settle(self) -> None:
        drain(self)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def update(self, keys: cython.pointer[Keys]) -> cython.int:
        numbers = cython.declare(u32[BLOCK])
        if keys.weighted or self.strict:  # a count in `recent` must be a number of records
            return count_prefixes(self, keys, False)
        # `locate` keeps the keys in order. That order decides what the tables purge.
        locate(self.recent, keys, numbers)
        entries = self.recent.entries
        for i in range(keys.count):
            entries[numbers[i]].count += 1
        if max(self.recent.size, self.recent.arena.size >> 6) >= self.most_recent:
            drain(self)
        return 0

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def scale(self, factor: i64) -> cython.int:
        drain(self)
        for table in self.tables:
            cython.cast(CounterTable, table).scale(factor)
        return 0


@cython.cfunc
@cython.nogil
def drain(levels: PrefixLevels) -> cython.int:
    keys = cython.declare(Keys)
    copies = cython.declare(Entry[258])  # a block, and two more as the short keys' padding
    size = levels.recent.size
    for block in range(blocks_in(size)):
        first: cython.Py_ssize_t = block * BLOCK
        keys.count, keys.weighted = min(size - first, BLOCK), True
        for i in range(keys.count):
            copies[i] = levels.recent.entries[first + i + 1]
            keys.data[i], keys.size[i] = key_data(levels.recent, copies + i), key_size(copies + i)
            keys.weight[i] = copies[i].count
        count_prefixes(levels, cython.address(keys), True)
    if size:
        keep_above(levels.recent, INT64_MAX)
    return 0


@cython.cfunc
@cython.nogil
def count_prefixes(
    levels: PrefixLevels, keys: cython.pointer[Keys], counted: cython.bint
) -> cython.int:
    """Count a block at every level. `counted` says that its weights are numbers of records."""
    if levels.ipv4_levels < 0:
        return count_path_prefixes(levels, keys)
    addresses = cython.declare(u8[4096 + 64])  # 16 bytes for each key
    sizes = cython.declare(cython.int[BLOCK])
    families: cython.int = 0
    for i in range(keys.count):
        sizes[i] = parse_address(keys.data[i], keys.size[i], addresses + 16 * i)
        families |= sizes[i]
        if not sizes[i]:
            refuse(levels, keys.data[i], keys.size[i])
            levels.refused += weight_of(keys, i) if counted else 1
            levels.total -= weight_of(keys, i)
    out = cython.declare(Keys)
    for level in range(levels.count):  # the longest first, so each mask can stay in place
        family: cython.int = 4 if level < levels.ipv4_levels else 16
        size: cython.int = (levels.lengths[level] + 7) >> 3
        mask: u8 = 255 << (8 * size - levels.lengths[level]) & 255
        count: cython.Py_ssize_t = 0
        weight: i64 = 0
        for i in range(keys.count if families & family else 0):
            if sizes[i] == family:
                if mask != 255:
                    addresses[16 * i + size - 1] &= mask
                out.data[count], out.size[count] = addresses + 16 * i, size
                out.weight[count] = weight_of(keys, i)
                weight += out.weight[count]
                count += 1
        if count and not size:
            count, out.weight[0] = 1, weight
        count_at(levels, level, cython.address(out), count)
    return 0


@cython.cfunc
@cython.nogil
def refuse(levels: PrefixLevels, text: chars, size: cython.size_t) -> cython.int:
    if levels.first_refused is None:
        with cython.gil:
            excerpt = cython.cast(cython.p_char, text)[: 60 if size > 60 else size]
            if levels.strict:
                raise InputError(f"not an IP address: '{excerpt.decode('utf-8', 'replace')}'")
            levels.first_refused = excerpt
    return 0


@cython.cfunc
@cython.inline
@cython.nogil
def count_at(
    levels: PrefixLevels, level: cython.int, keys: cython.pointer[Keys], count: cython.Py_ssize_t
) -> cython.int:
    keys.count, keys.weighted = count, True
    return cython.cast(CounterTable, levels.table_at[level]).update(keys) if count else 0


@cython.cfunc
@cython.nogil
def count_path_prefixes(levels: PrefixLevels, keys: cython.pointer[Keys]) -> cython.int:
    """Level 0 has the root of the absolute paths, and level d the first d components of any."""
    ends = cython.declare(u32[BLOCK])
    out = cython.declare(Keys)
    for level in range(levels.count):
        count: cython.Py_ssize_t = 0
        for i in range(keys.count):
            path: chars = keys.data[i]
            size: u32 = keys.size[i]
            end: u32 = ends[i] if level else 0
            if not level:
                ends[i], end = 0, size and path[0] == b"/"
            else:
                while end < size and path[end] == b"/":
                    end += 1
                start = end
                while end < size and path[end] != b"/" and path[end] != b"?":
                    end += 3 if level == 1 and is_scheme_end(path + end, size - end) else 1
                if end == start:
                    end, ends[i] = 0, size
                else:
                    ends[i] = end
            if end:
                out.data[count], out.size[count], out.weight[count] = path, end, weight_of(keys, i)
                count += 1
        if level and not count:
            break
        count_at(levels, level, cython.address(out), count)
    return 0


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def is_scheme_end(at: chars, left: u32) -> cython.bint:
    return left >= 3 and at[0] == b":" and at[1] == b"/" and at[2] == b"/"
