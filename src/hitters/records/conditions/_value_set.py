"""The values of an `in` list, which may be a million: texts, numbers, classes and networks."""

import cython
from cython.cimports.hitters.keys._addresses import parse_address
from cython.cimports.hitters.native._bits import chars, i64, u8
from cython.cimports.hitters.native._counter_table import CounterTable
from cython.cimports.hitters.native._hash_table import find, find_or_add
from cython.cimports.hitters.native._sink import PAD, Buffer
from cython.cimports.hitters.records._digits import u128
from cython.cimports.hitters.records.conditions._numbers import (
    Number,
    as_integer,
    read_digits,
    read_plain,
)
from cython.cimports.hitters.records.conditions._value_set import Network
from cython.cimports.libc.stdint import INT64_MAX
from cython.cimports.libc.stdlib import qsort
from cython.cimports.libc.string import memchr


@cython.final
@cython.cclass
class ValueSet:
    """Add the values, and call `seal`. After that it never changes, and threads may share it."""

    def __cinit__(self) -> None:
        self.texts = CounterTable(INT64_MAX // 2, INT64_MAX // 2)
        self.numbers = CounterTable(INT64_MAX // 2, INT64_MAX // 2)
        self.networks, self.padded = Buffer(), Buffer()

    def add(self, value: bytes, quoted: cython.bint) -> None:
        """A quoted value is never a number or a class. A bad network raises ValueError."""
        size: cython.Py_ssize_t = len(value)
        self.padded.size = 0
        self.padded.append(cython.cast(cython.p_char, value), size)
        text: chars = self.padded.data
        number, whole = cython.declare(Number), cython.declare(i64[2])
        if not quoted and read_plain(text, text + size, True, cython.address(number)):
            self.has_numbers = True
            if as_integer(cython.address(number), whole):
                find_or_add(self.numbers, cython.cast(chars, whole), 8)
            else:
                key = cython.cast(chars, cython.address(number))
                find_or_add(self.numbers, key, 8 + number.count)
            return
        # Any other is also equal to its own text, as in a field that holds 5xx or a network.
        find_or_add(self.texts, text, size)
        if not quoted and size == 3 and 49 <= text[0] <= 57 and value[1:].lower() == b"xx":
            self.has_numbers = True
            self.classes |= 1 << text[0] - 48
        elif add_network(self, text, size):
            self.has_networks = True
        else:
            self.has_text = True

    def add_lines(self, text: bytes, name: str) -> None:
        """A value on each line. After an address or a network, the line may have a comment."""
        address: u128 = 0
        line: bytes
        for number, line in enumerate(text.splitlines(), 1):
            line = line.strip()
            if not line or (line[0] == 35 and not line[1:2].strip(b" \t#")):  # #tag is a value
                continue
            if memchr(cython.cast(chars, line), b"#", len(line)) or b";" in line:
                word: bytes = line.partition(b"#")[0].partition(b";")[0].rstrip()
                host: bytes = word.partition(b"/")[0] + bytes(PAD)
                if read_address(host, len(host) - PAD, cython.address(address)):
                    line = word
            try:
                self.add(line, False)
            except ValueError as error:
                raise ValueError(f"{name}, line {number}: {error}") from None

    def seal(self) -> None:
        """Sort the networks, and join those that overlap."""
        networks = cython.cast(cython.pointer[Network], self.networks.data)
        count: cython.Py_ssize_t = self.networks.size // cython.sizeof(Network)
        qsort(networks, count, cython.sizeof(Network), by_first)
        kept: cython.Py_ssize_t = 0
        for i in range(count):
            if kept and networks[i].first <= networks[kept - 1].last:
                networks[kept - 1].last = max(networks[kept - 1].last, networks[i].last)
            else:
                networks[kept] = networks[i]
                kept += 1
        self.networks.size = kept * cython.sizeof(Network)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def holds_text(self, text: chars, size: cython.size_t) -> cython.bint:
        return self.texts.size and find(self.texts, text, size) != cython.NULL

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def holds_integer(self, value: i64) -> cython.bint:
        """Of at most 18 digits."""
        if 100 <= value < 1000 and self.classes >> value // 100 & 1:
            return True
        key = cython.declare(i64[2])
        key[0], key[1] = value, 0
        return self.numbers.size and find(self.numbers, cython.cast(chars, key), 8) != cython.NULL

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def holds_number(self, number: cython.pointer[cython.const[Number]]) -> cython.bint:
        whole: i64 = 0
        if as_integer(number, cython.address(whole)):
            return self.holds_integer(whole)
        key = cython.cast(chars, number)
        return self.numbers.size and find(self.numbers, key, 8 + number.count) != cython.NULL

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def holds_address(self, text: chars, size: cython.size_t) -> cython.int:
        """-1 if the text is no address."""
        address: u128 = 0
        if not read_address(text, size, cython.address(address)):
            return -1
        networks = cython.cast(cython.pointer[Network], self.networks.data)
        count: cython.Py_ssize_t = self.networks.size // cython.sizeof(Network)
        while count > 1:  # binary search for the last network that starts by this address
            half = count // 2
            networks += half if networks[half].first <= address else 0
            count -= half
        return count and networks.first <= address <= networks.last


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def read_address(text: chars, size: cython.size_t, address: cython.pointer[u128]) -> cython.int:
    """Returns its number of bytes, or 0."""
    octets = cython.declare(u8[16])
    count = parse_address(text, size, octets)
    address[0] = 0xFFFF if count == 4 else 0
    for i in range(count):
        address[0] = address[0] << 8 | octets[i]
    return count


@cython.cfunc
def add_network(values: ValueSet, text: chars, size: cython.Py_ssize_t) -> cython.bint:
    """Says whether it is in CIDR form. A lone IPv6 address is added too: it has many spellings."""
    slash = cython.cast(chars, memchr(text, b"/", size))
    length: cython.Py_ssize_t = slash - text if slash else size
    network = cython.declare(Network)
    count = read_address(text, length, cython.address(network.first))
    bits: i64 = 128
    if not count or (count == 4 and not slash):
        return False
    if slash and not read_digits(slash + 1, size - length - 1, cython.address(bits)):
        return False
    most: cython.int = 128 if memchr(text, b":", length) else 32
    if bits > most:
        raise ValueError(f"a network's prefix has at most {most} bits, not {bits}")
    hosts: u128 = ~cython.cast(u128, 0) >> 128 - most + bits if bits < most else 0
    network.first, network.last = network.first & ~hosts, network.first | hosts
    values.networks.append(cython.address(network), cython.sizeof(Network))
    return slash != cython.NULL


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def by_first(a: cython.p_const_void, b: cython.p_const_void) -> cython.int:
    first: u128 = cython.cast(cython.pointer[Network], a).first
    second: u128 = cython.cast(cython.pointer[Network], b).first
    return (first > second) - (first < second)
