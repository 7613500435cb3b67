"""Reading a weight exactly."""

import cython
from cython.cimports.hitters.native._bits import add_overflows, chars, i64, multiply_overflows, u8
from cython.cimports.hitters.records._weights import AMBIGUOUS, NOT_A_NUMBER, TOO_LARGE
from cython.cimports.libc.string import memcmp


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def parse_decimal(
    text: chars, size: cython.size_t, most: cython.int, units: cython.pointer[i64]
) -> cython.int:
    """Read a number such as 12, -0.50 or 1e6 as so many units of 10^-decimals.

    Returns the fewest decimals that hold it, or NOT_A_NUMBER, or TOO_LARGE. A lone "-" is 0, as in
    the size field of a web log. Unless `most` is -1, more decimals than that are rounded off.
    """
    end = text + size
    while text < end and (text[0] == b" " or text[0] == b"\t"):
        text += 1
    while text < end and ((end - 1)[0] == b" " or (end - 1)[0] == b"\t"):
        end -= 1
    units[0] = 0
    negative: cython.bint = text < end and text[0] == b"-"
    if negative and text + 1 == end:
        return 0
    text += negative or (text < end and text[0] == b"+")
    value: i64 = 0
    digits: i64 = 0
    zeros: i64 = 0  # those at the end, which are not yet in `value`
    point: i64 = -1  # how many digits came before it
    overflow: cython.bint = False
    while text < end and (b"0" <= text[0] <= b"9" or (text[0] == b"." and point < 0)):
        if text[0] == b".":
            point = digits
        elif text[0] == b"0":
            digits, zeros = digits + 1, zeros + 1
        else:
            overflow |= times_ten(cython.address(value), zeros + 1)
            overflow |= add_overflows(value, text[0] - 48, cython.address(value))
            digits, zeros = digits + 1, 0
        text += 1
    exponent: i64 = 0
    if not digits or (text < end and not parse_exponent(text, end, cython.address(exponent))):
        return NOT_A_NUMBER
    exponent += zeros - (digits - point if point >= 0 else 0)
    if 0 <= most < -exponent:
        for _ in range(min(-exponent - most - 1, 20)):
            value //= 10
        value, exponent = value // 10 + (value % 10 >= 5), -most
    if overflow or times_ten(cython.address(value), exponent) or (value and exponent < -18):
        return TOO_LARGE
    units[0] = -value if negative else value
    return -exponent if value and exponent < 0 else 0


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def times_ten(value: cython.pointer[i64], times: i64) -> cython.bint:
    """Multiply by 10^times. Says whether that overflowed."""
    overflow: cython.bint = False
    for _ in range(min(times, 20)):
        overflow |= multiply_overflows(value[0], 10, value)
    return overflow


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def parse_exponent(text: chars, end: chars, exponent: cython.pointer[i64]) -> cython.bint:
    if end - text < 2 or text[0] | 32 != b"e":
        return False
    negative: cython.bint = text[1] == b"-"
    text += 2 if negative or text[1] == b"+" else 1
    if not 1 <= end - text <= 3:
        return False
    for i in range(end - text):
        if not b"0" <= text[i] <= b"9":
            return False
        exponent[0] = 10 * exponent[0] + (48 - text[i] if negative else text[i] - 48)
    return True


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def parse_weight(
    text: chars, size: cython.size_t, most: cython.int, mark: cython.int, units: cython.pointer[i64]
) -> cython.int:
    """As `parse_decimal`, but with decimal commas and thousands separators; or AMBIGUOUS.

    `mark` is the decimal mark. If it is 0, either will do, but 1.234 has a point and 1,234 is
    ambiguous. If it is "?", both are ambiguous.
    """
    value: i64 = 0
    at: cython.size_t = 0
    while at < size < 19 and b"0" <= text[at] <= b"9":
        value = 10 * value + (text[at] - 48)
        at += 1
    if size and at == size:
        units[0] = value
        return 0
    if mark == 0 or mark == b".":
        decimals = parse_decimal(text, size, most, units)
        if decimals != NOT_A_NUMBER:
            return decimals
    if mark == b"." or mark == b",":
        return parse_grouped(text, size, most, mark, units)
    other: i64 = 0
    with_point = parse_grouped(text, size, most, b".", units)
    with_comma = parse_grouped(text, size, most, b",", cython.address(other))
    if with_point == NOT_A_NUMBER:
        units[0] = other
        return with_comma
    if with_comma == NOT_A_NUMBER or (with_comma == with_point and other == units[0]):
        return with_point
    return AMBIGUOUS


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def parse_grouped(
    text: chars, size: cython.size_t, most: cython.int, mark: u8, units: cython.pointer[i64]
) -> cython.int:
    """Read a number whose digits may be in groups: 1,234,567 or, as in India, 12,34,567."""
    plain = cython.declare(u8[80])
    if size > 80:
        return parse_decimal(text, size, most, units) if mark == b"." else NOT_A_NUMBER
    end = text + size
    while text < end and text[0] == b" ":
        text += 1
    size = 0
    if text < end and (text[0] == b"-" or text[0] == b"+"):
        plain[0], size, text = text[0], 1, text + 1
    elif end - text > 3 and not memcmp(text, b"\xe2\x88\x92", 3):  # the minus sign
        plain[0], size, text = b"-", 1, text + 3
    first = text
    separator: chars = cython.NULL
    group: cython.int = 0
    while text < end:
        if b"0" <= text[0] <= b"9":
            plain[size] = text[0]
            size, group, text = size + 1, group + 1, text + 1
            continue
        step = separator_size(text, end, mark)
        if not step:
            break
        if not (2 if separator else 1) <= group <= 3 or first[0] == b"0":
            return NOT_A_NUMBER
        if separator and separator[0] != text[0]:
            return NOT_A_NUMBER
        separator, group, text = text, 0, text + step
    if separator and group != 3:
        return NOT_A_NUMBER
    while text < end:
        if text[0] == b"." and mark != b".":
            return NOT_A_NUMBER
        plain[size] = b"." if text[0] == mark else text[0]
        size, text = size + 1, text + 1
    return parse_decimal(plain, size, most, units)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def separator_size(text: chars, end: chars, mark: u8) -> cython.int:
    """The size of the thousands separator that is here, with a digit after it; or 0."""
    size: cython.int = 0
    if text[0] != mark and text[0] in b".,' ":
        size = 1
    elif end - text > 2 and not memcmp(text, b"\xc2\xa0", 2):  # a no-break space
        size = 2
    elif end - text > 3 and not memcmp(text, b"\xe2\x80", 2) and text[2] in (0x89, 0x99, 0xAF):
        size = 3  # a thin space, a curly apostrophe or a narrow no-break space
    return size if text + size < end and b"0" <= text[size] <= b"9" else 0


def decimal_of(text: bytes, mark: str = "") -> tuple[int, int]:
    """The units, and what `parse_weight` returns."""
    units: i64 = 0
    decimals = parse_weight(text, len(text), -1, ord(mark or "\0"), cython.address(units))
    return units, decimals
