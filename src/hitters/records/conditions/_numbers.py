"""Comparing written numbers exactly. Floats would make 19-digit IDs equal to their neighbours."""

import cython
from cython.cimports.hitters.native._bits import chars, i64, u8
from cython.cimports.hitters.records._digits import put_signed
from cython.cimports.hitters.records._weights import AMBIGUOUS, parse_weight
from cython.cimports.hitters.records.conditions._numbers import (
    A_NUMBER,
    DOUBTFUL_MARK,
    MOST_DIGITS,
    NO_NUMBER,
    Number,
)
from cython.cimports.libc.string import memcmp

INFINITE = cython.declare(cython.int, 1 << 30)  # as an exponent


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def read_number(
    text: chars, size: cython.size_t, mark: cython.int, number: cython.pointer[Number]
) -> cython.int:
    """A number may be written as a weight may, with the decimal `mark` as for `parse_weight`."""
    if read_plain(text, text + size, mark == 0 or mark == b".", number):
        return A_NUMBER
    units: i64 = 0
    decimals = parse_weight(text, size, -1, mark, cython.address(units))
    if decimals == AMBIGUOUS:
        return DOUBTFUL_MARK
    if decimals < 0 or not (units or has_digit(text, size)):  # as a weight, a lone - is 0
        return NO_NUMBER
    plain = cython.declare(u8[64])
    read_plain(plain, put_signed(plain, units), False, number)
    number.exponent -= decimals if units else 0
    return A_NUMBER


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def has_digit(text: chars, size: cython.size_t) -> cython.bint:
    found: cython.bint = False
    for i in range(size):
        found |= 48 <= text[i] <= 57
    return found


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def read_plain(
    at: chars, end: chars, has_point: cython.bint, number: cython.pointer[Number]
) -> cython.bint:
    """Such as -12, 0.50, 1e-9 or inf, between any blanks."""
    while at < end and at[0] in b" \t":
        at += 1
    while at < end and (end - 1)[0] in b" \t":
        end -= 1
    number.sign, number.exponent, number.count = -1 if at < end and at[0] == b"-" else 1, 0, 0
    at += at < end and at[0] in b"+-"
    if is_infinity(at, end - at):
        number.exponent, number.digits[0], number.count = INFINITE, 1, 1
        return True
    digits: cython.int = 0
    held: cython.int = 0  # from the first that is not 0
    past_point: cython.bint = False
    while at < end and (48 <= at[0] <= 57 or (at[0] == b"." and has_point and not past_point)):
        if at[0] == b".":
            past_point = True
        elif held or at[0] != 48:
            digits, held = digits + 1, min(held + 1, MOST_DIGITS)
            number.exponent += not past_point
            if held < MOST_DIGITS or at[0] != 48:  # the last place stands for all the rest
                number.digits[held - 1] = at[0] - 48
                number.count = held if at[0] != 48 else number.count
        else:
            digits += 1
            number.exponent -= past_point
        at += 1
    if not digits or (at < end and not add_exponent(at, end, number)):
        return False
    if not number.count:
        number.sign = number.exponent = 0
    return True


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def is_infinity(text: chars, size: cython.Py_ssize_t) -> cython.bint:
    word: cython.p_const_char = b"infinity"
    same: cython.bint = size == 3 or size == 8
    for i in range(size if same else 0):
        same &= text[i] | 32 == word[i]
    return same


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def add_exponent(at: chars, end: chars, number: cython.pointer[Number]) -> cython.bint:
    if end - at < 2 or at[0] | 32 != b"e":
        return False
    negative: cython.bint = at[1] == b"-"
    at += 2 if at[1] in b"+-" else 1
    exponent: cython.int = 0
    if not 1 <= end - at <= 3:  # so that a hash such as 12e4567 is text
        return False
    for i in range(end - at):
        if not 48 <= at[i] <= 57:
            return False
        exponent = 10 * exponent + at[i] - 48
    number.exponent += -exponent if negative else exponent
    return True


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def compare_numbers(
    a: cython.pointer[cython.const[Number]], b: cython.pointer[cython.const[Number]]
) -> cython.int:
    """-1, 0 or 1."""
    if a.sign != b.sign:
        return 1 if a.sign > b.sign else -1
    order: cython.int = a.exponent - b.exponent
    if not order:
        order = memcmp(a.digits, b.digits, min(a.count, b.count)) or a.count - b.count
    return a.sign * ((order > 0) - (order < 0))


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def as_integer(
    number: cython.pointer[cython.const[Number]], value: cython.pointer[i64]
) -> cython.bint:
    """Says whether it is a whole number of at most 18 digits."""
    if not number.count <= number.exponent <= 18:
        return False
    value[0] = 0
    for i in range(number.exponent):
        value[0] = 10 * value[0] + (number.digits[i] if i < number.count else 0)
    value[0] *= number.sign
    return True


def is_number(text: bytes) -> bool:
    """Whether a bare literal is one."""
    number, start = cython.declare(Number), cython.cast(chars, text)
    return read_plain(start, start + len(text), True, cython.address(number))
