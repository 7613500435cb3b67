"""The pieces of a written time. Each function takes what it recognizes, and otherwise nothing."""

import cython
from cython.cimports.hitters.keys._time_pieces import (
    Moment,
    Text,
    accept,
    digits,
    full_year,
    letters,
    number,
    peek,
    skip,
)
from cython.cimports.hitters.native._bits import i64, u8
from cython.cimports.libc.string import strchr


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def blanks(text: cython.pointer[Text]) -> cython.bint:
    """No-break spaces too, which some systems put before AM and PM."""
    start = text.at
    skip(text, b" \t")
    if peek(text, 0) == 0xC2 and peek(text, 1) == 0xA0:
        text.at += 2
    elif peek(text, 0) == 0xE2 and peek(text, 1) == 0x80 and peek(text, 2) == 0xAF:
        text.at += 3
    return text.at != start


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def billionths(text: cython.pointer[Text]) -> i64:
    """The digits after a decimal mark."""
    count = digits(text)
    value: i64 = number(text, 9) if count else 0
    for _ in range(count, 9):
        value *= 10
    text.at += max(count - 9, 0)
    return value


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def word(text: cython.pointer[Text], words: cython.p_const_char, least: cython.int) -> cython.int:
    """The number, from 1, of the word that this is or abbreviates to `least` letters; or 0."""
    count = letters(text)
    place: cython.int = 1
    while count >= least and words[0]:
        same: cython.Py_ssize_t = 0
        while same < count and text.at[same] | 32 == cython.cast(u8, words[same]):
            same += 1
        if same == count:
            text.at += count
            return place
        words, place = strchr(words, 32) + 1, place + 1
    return 0


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def month_name(text: cython.pointer[Text]) -> cython.int:
    return word(
        text,
        b"january february march april may june july august september october november december ",
        3,
    )


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def weekday(text: cython.pointer[Text]) -> cython.int:
    return word(text, b"monday tuesday wednesday thursday friday saturday sunday ", 3)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def year(text: cython.pointer[Text]) -> i64:
    """Of two digits, as POSIX reads them, or of four; or -1."""
    count = digits(text)
    if count == 2:
        return full_year(number(text, 2))
    return (number(text, 4) or -1) if count == 4 else -1


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def half_of_day(text: cython.pointer[Text]) -> cython.int:
    """1 for AM, 2 for PM, or 0."""
    first = peek(text, 0) | 32
    if (first == 97 or first == 112) and peek(text, 1) == 46 and peek(text, 2) | 32 == 109:
        text.at += 3
        accept(text, b".")
        return 1 + (first == 112)
    return word(text, b"am pm ", 2)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def offset(text: cython.pointer[Text], moment: cython.pointer[Moment]) -> cython.bint:
    """Z, UTC or GMT; or +01, +0100 or +01:00, perhaps after one of those."""
    start = text.at
    named: cython.bint = word(text, b"z ", 1) or word(text, b"utc gmt ", 2)
    middle = text.at
    sign = accept(text, b"+-")
    count = digits(text)
    if sign and (count == 2 or count == 4 or (named and count == 1)):
        hours = number(text, 2)
        colon: cython.bint = count != 4 and 48 <= peek(text, 1) <= 57 and accept(text, b":")
        minutes: i64 = number(text, 2) if colon or count == 4 else 0
        # In a field of its own it could be any other number, so it must look like an offset.
        likely: cython.bint = named or colon or (count == 4 and minutes % 15 == 0 and hours <= 14)
        if (
            hours < 24
            and minutes < 60
            and (likely or start <= text.field_end or (start - 1)[0] != 32)
        ):
            moment.zoned = True
            moment.offset = (60 * hours + minutes) * (-60 if sign == 45 else 60)
            return True
    text.at = middle
    moment.zoned |= named
    return named


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def zone_name(text: cython.pointer[Text]) -> cython.bint:
    """In a field of its own it could be any other word, so it must be a usual one, in capitals."""
    if peek(text, letters(text)) > 32 or not 65 <= peek(text, 1) <= 90:
        return False
    return word(
        text,
        b"adt ast brt bst cat cdt cet cst eat edt eet est hkt hst idt ist jst kst mdt msk mst "
        b"ndt nst pdt pkt pst sgt wat wet wib ",
        3,
    ) or word(text, b"acdt acst aedt aest akdt akst awst cest eest nzdt nzst sast west ", 4)
