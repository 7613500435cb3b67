# JSON's scalars. These are inlined where they are used. Each after_ function starts at a value's
# first byte and returns the place after it, or NULL if it is not valid; never past `end`.
from libc.string cimport memcmp

from hitters.native._bits cimport chars, trailing_zeros, u8, u32
from hitters.native._simd_text cimport leading_digits, string_stops
from hitters.records._array cimport Span

cdef inline chars after_spaces(chars at, chars end) noexcept nogil:
    while at[0] <= b" " and at < end and at[0] in b" \n\t\r":
        at += 1
    return at

cdef inline chars after_digits(chars at, chars end) noexcept nogil:
    """There must be one at least."""
    cdef chars start = at
    cdef int count = 8
    while count == 8 and at < end:
        count = leading_digits(at)
        at += count
    if at > end:
        return end if end > start else NULL
    return at if at > start else NULL

cdef inline chars after_number(chars at, chars end) noexcept nogil:
    at += at[0] == b"-"
    at = at + 1 if at < end and at[0] == b"0" else after_digits(at, end)
    if at and at[0] == b".":
        at = after_digits(at + 1, end) if at < end else at
    if at and at[0] | 32 == b"e" and at < end:
        at = after_digits(at + 1 + (at[1] == b"+" or at[1] == b"-"), end)
    return at

cdef inline chars after_literal(chars at, chars end) noexcept nogil:
    """Python writes NaN and Infinity, though JSON has neither."""
    cdef Py_ssize_t size = 0
    if not memcmp(at, b"true", 4) or not memcmp(at, b"null", 4):
        size = 4
    elif not memcmp(at, b"false", 5):
        size = 5
    elif not memcmp(at, b"NaN", 3):
        size = 3
    elif not memcmp(at + (at[0] == b"-"), b"Infinity", 8):
        size = 8 + (at[0] == b"-")
    return at + size if 0 < size <= end - at else NULL

cdef inline int hex_value(chars at) noexcept nogil:
    """Of four digits; or -1."""
    cdef int value = 0, i
    for i in range(4):
        if <u8>(at[i] - 48) < 10:
            value = 16 * value + at[i] - 48
        elif <u8>((at[i] | 32) - 97) < 6:
            value = 16 * value + (at[i] | 32) - 87
        else:
            return -1
    return value

cdef inline chars after_string(chars at, chars end, bint* escaped) noexcept nogil:
    cdef u32 stops
    at += 1
    while at < end:
        stops = string_stops(at)
        if not stops:
            at += 32
            continue
        at += trailing_zeros(stops)
        if at[0] == b'"':
            return at + 1 if at < end else NULL
        if at[0] != b"\\" or not (at[1] in b'"\\/bfnrt' or at[1] == b"u" and hex_value(at + 2) >= 0):
            break
        escaped[0] = True
        at += 2
    return NULL

cdef inline Span unescape(Span text, u8* start) noexcept nogil:
    """The inside of a valid string, as UTF-8, which is no longer. A lone surrogate is kept."""
    cdef chars at = text.data
    cdef chars end = at + text.size
    cdef u8* out = start
    cdef int code, more
    while at < end:
        if at[0] != b"\\":
            out[0] = at[0]
            at, out = at + 1, out + 1
            continue
        code = at[1]
        at += 2
        if code == b"u":
            code = hex_value(at)
            at += 4
            if code >> 10 == 0x36 and end - at >= 6 and not memcmp(at, b"\\u", 2):
                if hex_value(at + 2) >> 10 == 0x37:
                    code = 0x10000 + ((code & 0x3FF) << 10 | hex_value(at + 2) & 0x3FF)
                    at += 6
        elif code >= b"b":
            code = (
                8 if code == b"b" else 9 if code == b"t" else 10 if code == b"n"
                else 12 if code == b"f" else 13
            )
        more = (code >= 0x80) + (code >= 0x800) + (code >= 0x10000)
        out[0] = (0xFF80 >> more | code >> 6 * more) & 0xFF if more else code
        out += 1
        while more:
            more -= 1
            out[0] = 0x80 | code >> 6 * more & 0x3F
            out += 1
    return Span(start, out - start)
