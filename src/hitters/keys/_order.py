"""The order that breaks ties: text by its bytes, numbers by value, tuples member by member."""

import cython
from cython.cimports.hitters.native._bits import chars, get_varint, i64, load64, u64
from cython.cimports.libc.stdint import INT64_MAX
from cython.cimports.libc.string import memcmp


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def compare_keys(
    kind: cython.p_const_char, a: chars, a_size: cython.size_t, b: chars, b_size: cython.size_t
) -> cython.int:
    """Negative if a comes before b, positive if after. Both must be well formed."""
    if kind[0] == b"(":
        return compare_tuples(kind + 1, a, a + a_size, b, b + b_size)
    if kind[0] == b"i" or kind[0] == b"o":
        return compare_integers(a, a_size, b, b_size)
    if kind[0] == b"f":
        return (float_rank(a) > float_rank(b)) - (float_rank(a) < float_rank(b))
    order = memcmp(a, b, min(a_size, b_size))
    return order if order else (a_size > b_size) - (a_size < b_size)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def compare_tuples(
    kind: cython.p_const_char, a: chars, a_end: chars, b: chars, b_end: chars
) -> cython.int:
    a_size: u64 = 0
    b_size: u64 = 0
    order: cython.int = 0
    while order == 0 and kind[0] != b")":
        a = get_varint(a, a_end, cython.address(a_size))
        b = get_varint(b, b_end, cython.address(b_size))
        order = compare_keys(kind, a, a_size, b, b_size)
        a, b, kind = a + a_size, b + b_size, kind + 1
    return order


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def compare_integers(
    a: chars, a_size: cython.size_t, b: chars, b_size: cython.size_t
) -> cython.int:
    negative: cython.int = a[a_size - 1] >> 7
    if negative != b[b_size - 1] >> 7 or a_size > b_size:
        return 1 - 2 * negative
    if a_size < b_size:
        return 2 * negative - 1
    while a_size > 1 and a[a_size - 1] == b[a_size - 1]:
        a_size -= 1
    return a[a_size - 1] - b[a_size - 1]


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def float_rank(key: chars) -> i64:
    """An integer with the same sort order as the float, with NaN last."""
    bits = cython.cast(i64, load64(key))
    return bits ^ INT64_MAX if bits < 0 else bits


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def well_formed(kind: cython.p_const_char, key: chars, size: cython.size_t) -> cython.bint:
    """Whether these bytes can be compared and decoded as a key of this kind."""
    if kind[0] != b"(":
        if kind[0] == b"i":
            return size >= 8
        return size == 8 if kind[0] == b"f" or kind[0] == b"o" else kind[0] != 0
    end = key + size
    member: u64 = 0
    while kind[1] != b")":
        kind += 1
        key = get_varint(key, end, cython.address(member))
        if key == cython.NULL or member > cython.cast(u64, end - key):
            return False
        if not well_formed(kind, key, member):
            return False
        key += member
    return key == end


def is_well_formed(kind: str, key: bytes) -> bool:
    return well_formed(kind.encode(), key, len(key))
