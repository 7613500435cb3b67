"""Reading a weight exactly."""

import cython
from cython.cimports.hitters.core._native import add_overflows, chars, i64, multiply_overflows
from cython.cimports.hitters.readers._numbers import NOT_A_NUMBER, TOO_LARGE


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def parse_decimal(text: chars, size: cython.size_t, units: cython.pointer[i64]) -> cython.int:
    """Read a number such as 12, -0.50 or 1e6 as so many units of 10^-decimals.

    Returns the fewest decimals that hold it, or NOT_A_NUMBER, or TOO_LARGE. A lone "-" is 0, as in
    the size field of a web log.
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


def decimal_of(text: bytes) -> tuple[int, int]:
    """For the tests: the units, and what `parse_decimal` returns."""
    units: i64 = 0
    decimals = parse_decimal(text, len(text), cython.address(units))
    return units, decimals
