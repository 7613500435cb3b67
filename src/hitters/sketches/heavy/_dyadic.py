"""A Count-Min sketch for each length of prefix of an integer or an IP address."""

import cython
from cython.cimports.hitters.native._bits import chars, i64, u8, u32, u64
from cython.cimports.hitters.native._families import (
    Pairwise,
    as_integer,
    bucket_of,
    draw,
    i128,
    mix,
    pairwise_for,
    u128,
)
from cython.cimports.hitters.native._sink import BLOCK, Kernel, Keys
from cython.cimports.hitters.sketches._array_kernel import CounterArray, fill_weights
from cython.cimports.hitters.sketches.frequency._grid import MAX_DEPTH
from cython.cimports.hitters.sketches.heavy._dyadic import (
    ADDRESS,
    AF_INET,
    AF_INET6,
    NUMBER,
    UNKNOWN,
    inet_pton,
)
from cython.cimports.libc.stdint import INT64_MAX
from cython.cimports.libc.string import memchr, memcpy

from hitters.common.errors import InputError

NUMBERS, ADDRESSES = NUMBER, ADDRESS


@cython.final
@cython.cclass
class DyadicKeyParser(Kernel):
    """Reads keys as numbers below 2^bits. Fed keys, it only checks them.

    `form` is fixed by the first key. With 128 bits, an IPv4 address lies in ::ffff:0:0/96.
    """

    bits: cython.int
    textual = cython.declare(cython.bint, visibility="public")
    form = cython.declare(cython.int, visibility="public")

    def __cinit__(self, bits: cython.int, textual: cython.bint, form: cython.int) -> None:
        self.bits, self.textual, self.form = bits, textual, form

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def update(self, keys: cython.pointer[Keys]) -> cython.int:
        value: u128 = 0
        for i in range(keys.count):
            self.parse(keys.data[i], keys.size[i], cython.address(value))
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def parse(self, key: chars, size: cython.size_t, value: cython.pointer[u128]) -> cython.int:
        if not self.textual:
            form = read_integer(key, size, value)
        else:
            form = read_decimal(key, size, value) or read_address(key, size, self.bits, value)
        if form == UNKNOWN or value[0] >> (self.bits - 1) >> 1 or self.form not in (UNKNOWN, form):
            with cython.gil:
                raise self.refusal(cython.cast(cython.p_char, key)[:size])
        self.form = form
        return 0

    def refusal(self, key: bytes) -> Exception:
        expected = [f"integers from 0 to 2^{self.bits} - 1"] * (self.form != ADDRESS)
        if self.textual and self.form != NUMBER and self.bits >= 32:
            expected.append("IP addresses" if self.bits == 128 else "IPv4 addresses")
        found = key.decode(errors="replace")
        shown = repr(found[:60]) if self.textual else int.from_bytes(key, "little", signed=True)
        return InputError(f"this dyadic sketch counts {' or '.join(expected)}, not {shown}")

    def value_of(self, key: bytes) -> int:
        value: u128 = 0
        self.parse(key, len(key), cython.address(value))
        return as_integer(cython.cast(i128, value)) % (cython.cast(object, 1) << 128)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def read_integer(key: chars, size: cython.size_t, value: cython.pointer[u128]) -> cython.int:
    if not 8 <= size <= 17 or key[size - 1] >> 7 or (size == 17 and key[16]):
        return UNKNOWN
    value[0] = 0
    memcpy(value, key, 8)
    if size > 8:
        memcpy(value, key, size - (size == 17))
    return NUMBER


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def read_decimal(key: chars, size: cython.size_t, value: cython.pointer[u128]) -> cython.int:
    """Accept only canonical decimals, so that different texts stay different keys."""
    if size == 0 or (size > 1 and key[0] == b"0"):
        return UNKNOWN
    number: u128 = 0
    for i in range(size):
        digit: u8 = key[i] - ord("0")
        if digit > 9 or (i >= 38 and number > (~cython.cast(u128, 0) - digit) // 10):
            return UNKNOWN
        number = 10 * number + digit
    value[0] = number
    return NUMBER


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def read_address(
    key: chars, size: cython.size_t, bits: cython.int, value: cython.pointer[u128]
) -> cython.int:
    text, octets = cython.declare(cython.char[48]), cython.declare(u8[16])
    if size > 45 or bits < 32 or memchr(key, 0, size):
        return UNKNOWN
    memcpy(text, key, size)
    text[size] = 0
    count: cython.int = 4
    value[0] = 0xFFFF if bits == 128 else 0
    if inet_pton(AF_INET, text, octets) != 1:
        if bits < 128 or inet_pton(AF_INET6, text, octets) != 1:
            return UNKNOWN
        count = 16
    for i in range(count):
        value[0] = value[0] << 8 | octets[i]
    return ADDRESS


@cython.final
@cython.cclass
class DyadicLevels(CounterArray):
    """Level j counts value >> j * step: in a plain array if that is no larger than a grid."""

    parser = cython.declare(DyadicKeyParser, visibility="readonly")
    levels: cython.int
    step: cython.int
    width: u32
    depth: cython.int
    salt: u64
    starts: cython.Py_ssize_t[129]
    hashed: cython.int  # how many levels are grids
    rows: Pairwise[MAX_DEPTH]

    def __cinit__(self, bits: u8, step: u8, width: u32, depth: u8, seed: u64) -> None:
        if not (1 <= step <= 16 and 1 <= bits <= 128 and width and depth):
            raise ValueError("bad shape")
        self.parser, self.salt = DyadicKeyParser(bits, False, UNKNOWN), draw(seed, 3)
        self.levels, self.step, self.width, self.depth = (
            (bits + step - 1) // step,
            step,
            width,
            depth,
        )
        for level in range(self.levels):
            size: cython.Py_ssize_t = cython.cast(i64, width) * depth
            left: cython.int = bits - level * step
            if left < 48 and cython.cast(i64, 1) << left <= size:
                size = cython.cast(i64, 1) << left
            else:
                self.hashed += 1
            self.starts[level + 1] = self.starts[level] + size
        self.allocate_counters(self.starts[self.levels], seed)
        for row in range(depth):
            self.rows[row] = pairwise_for(seed, row)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def word_of(self, node: u128) -> u64:
        return mix(cython.cast(u64, node) ^ mix(cython.cast(u64, node >> 64) + self.salt))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def update(self, keys: cython.pointer[Keys]) -> cython.int:
        nodes, words = cython.declare(u128[BLOCK]), cython.declare(u64[BLOCK])
        count, width, weights = keys.count, self.width, keys.weight
        fill_weights(keys)
        for i in range(count):
            self.parser.parse(keys.data[i], keys.size[i], nodes + i)
        for level in range(self.levels):
            count = combine_parents(nodes, weights, count, self.step if level else 0)
            cells = self.cells + self.starts[level]
            if level >= self.hashed:
                for i in range(count):
                    cells[cython.cast(u64, nodes[i])] += weights[i]
                continue
            for i in range(count):
                words[i] = self.word_of(nodes[i])
            for row in range(self.depth):
                hasher = self.rows[row]
                for i in range(count):
                    cells[bucket_of(hasher, words[i], width)] += weights[i]
                cells += width
        return 0

    def counts(self, level: cython.int, first: object, count: cython.Py_ssize_t) -> list[int]:
        """The estimates of up to `count` nodes of a level, from `first` on."""
        if not 0 <= level < self.levels:
            raise ValueError(f"bad level {level}")
        nodes = cython.cast(object, 1) << self.parser.bits - level * self.step
        if first >= nodes:
            return []
        high: u64 = first >> 64
        low: u64 = first % (cython.cast(object, 1) << 64)
        cells = self.cells + self.starts[level]
        result = []
        i: cython.Py_ssize_t
        for i in range(min(count, nodes - first)):
            node: u128 = (cython.cast(u128, high) << 64 | low) + i
            least: i64 = INT64_MAX if level < self.hashed else cells[cython.cast(u64, node)]
            for row in range(self.depth if level < self.hashed else 0):
                bucket = bucket_of(self.rows[row], self.word_of(node), self.width)
                least = min(least, cells[cython.cast(i64, row) * self.width + bucket])
            result.append(least)
        return result

    def adds_up_to(self, total: i64) -> bool:
        """Whether every row and every plain array sums to `total`."""
        for level in range(self.levels):
            start, end = self.starts[level], self.starts[level + 1]
            while start < end:
                stop: cython.Py_ssize_t = start + self.width if level < self.hashed else end
                counted: i128 = 0
                for i in range(start, stop):
                    counted += self.cells[i]
                if counted != total:
                    return False
                start = stop
        return True


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def combine_parents(
    nodes: cython.pointer[u128], weights: cython.pointer[i64], count: cython.Py_ssize_t, step: u8
) -> cython.Py_ssize_t:
    """Replace nodes by their parents, and combine most duplicates. Returns how many are left.

    Near the root few are left, so bits that the keys do not use cost next to nothing.
    """
    recent = cython.declare(u8[256])
    for i in range(256):
        recent[i] = 0
    nodes[0] >>= step
    kept: cython.Py_ssize_t = 1
    for i in range(1, count):
        node, weight = nodes[i] >> step, weights[i]
        slot = mix(cython.cast(u64, node)) >> 56
        nodes[kept], weights[kept] = node, 0
        place: cython.Py_ssize_t = recent[slot] if nodes[recent[slot]] == node else kept
        weights[place] += weight
        recent[slot] = place
        kept += place == kept
    return kept
