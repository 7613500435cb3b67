"""IP addresses, from their text to their bytes."""

import cython
from cython.cimports.hitters.native._bits import chars, load64, u8, u32
from cython.cimports.libc.string import memchr, memmove, memset


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def parse_address(text: chars, size: cython.size_t, address: cython.pointer[u8]) -> cython.int:
    """Parse into a 16-byte buffer. Returns the size: 4, 16, or 0 if the text is no address.

    A port, brackets, a zone and blanks around it are ignored. ::ffff:192.0.2.1 is 192.0.2.1.
    """
    end = text + size
    while text < end and text[0] == b" ":
        text += 1
    while text < end and (end - 1)[0] == b" ":
        end -= 1
    rest = parse_ipv4(text, end, address)
    if rest:
        return 4 * is_port(rest, end)
    if text < end and text[0] == b"[":
        rest = cython.cast(chars, memchr(text, b"]", end - text))
        if not rest or not is_port(rest + 1, end):
            return 0
        text, end = text + 1, rest
    rest = cython.cast(chars, memchr(text, b"%", end - text))
    if not parse_ipv6(text, rest if rest else end, address):
        return 0
    if load64(address) or address[8] | address[9] or address[10] & address[11] != 255:
        return 16
    memmove(address, address + 12, 4)
    return 4


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def is_port(at: chars, end: chars) -> cython.bint:
    """Whether the text is empty, or a colon and a port number."""
    if at == end:
        return True
    if at[0] != b":" or not 2 <= end - at <= 6:
        return False
    at += 1
    while at < end and ord("0") <= at[0] <= ord("9"):
        at += 1
    return at == end


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def parse_ipv4(at: chars, end: chars, address: cython.pointer[u8]) -> chars:
    """Returns the address's end, or NULL. A leading zero is refused: it may mean octal."""
    for place in range(4):
        if place:
            if at == end or at[0] != b".":
                return cython.NULL
            at += 1
        start = at
        value: u32 = 0
        while at < end and at - start < 3 and ord("0") <= at[0] <= ord("9"):
            value = 10 * value + (at[0] - ord("0"))
            at += 1
        if at == start or value > 255 or (start[0] == b"0" and at - start > 1):
            return cython.NULL
        address[place] = value
    return at


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def parse_ipv6(at: chars, end: chars, address: cython.pointer[u8]) -> cython.bint:
    filled: cython.int = 0
    gap: cython.int = -1  # where the :: is
    if end - at >= 2 and at[0] == b":" and at[1] == b":":
        gap, at = 0, at + 2
    while at < end:
        start = at
        value: u32 = 0
        while at < end and (ord("0") <= at[0] <= ord("9") or ord("a") <= at[0] | 32 <= ord("f")):
            value = value << 4 | (at[0] & 15) + 9 * (at[0] >> 6)
            at += 1
        if at < end and at[0] == b".":
            if filled > 12 or parse_ipv4(start, end, address + filled) != end:
                return False
            filled += 4
            break
        if not 1 <= at - start <= 4 or filled == 16:
            return False
        address[filled], address[filled + 1] = value >> 8, value & 255
        filled += 2
        if at < end:
            if at[0] != b":" or at + 1 == end:
                return False
            at += 1
            if at[0] == b":" and gap < 0:
                gap, at = filled, at + 1
    if gap < 0 or filled == 16:
        return gap < 0 and filled == 16
    memmove(address + 16 - (filled - gap), address + gap, filled - gap)
    memset(address + gap, 0, 16 - filled)
    return True


def packed(text: bytes) -> bytes | None:
    address = cython.declare(u8[16])
    size = parse_address(text, len(text), address)
    return cython.cast(cython.p_char, address)[:size] if size else None
