"""Scanners for the parts of a written time. Each advances the cursor only if it matches."""

import cython
from cython.cimports.hitters.keys._time_pieces import (
    TimeCursor,
    TimeFields,
    accept,
    count_digits,
    count_letters,
    digit_at,
    full_year,
    number,
    peek,
    skip,
)
from cython.cimports.hitters.native._bits import i64, u8
from cython.cimports.libc.string import strchr


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def skip_blanks(text: cython.pointer[TimeCursor]) -> cython.bint:
    """Skip blanks, and the no-break space that some systems put before AM and PM."""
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
def ends_word(text: cython.pointer[TimeCursor], ahead: cython.Py_ssize_t) -> cython.bint:
    """Whether a word ends so many bytes on. One such as pm1, pm-db or pm.example.com does not."""
    after = peek(text, ahead)
    if after == b"." or after == b":":
        after = peek(text, ahead + 1)
    return after <= ord(" ") or strchr(b"])\"',;|", after) != cython.NULL


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def starts_field(text: cython.pointer[TimeCursor]) -> cython.bint:
    """Whether a later field of the line starts here, which need not be part of the time."""
    return text.at > text.field_end and (text.at - 1)[0] <= ord(" ")


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def billionths(text: cython.pointer[TimeCursor]) -> i64:
    """Read the digits after a decimal mark, as billionths."""
    count = count_digits(text)
    value: i64 = number(text, 9) if count else 0
    for _ in range(count, 9):
        value *= 10
    text.at += max(count - 9, 0)
    return value


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def word(
    text: cython.pointer[TimeCursor], words: cython.p_const_char, least: cython.int
) -> cython.int:
    """Read one of `words`, or a prefix of `least` or more letters. Its number from 1, or 0."""
    count = count_letters(text)
    place: cython.int = 1
    while count >= least and words[0]:
        same: cython.Py_ssize_t = 0
        while same < count and text.at[same] | 32 == cython.cast(u8, words[same]):
            same += 1
        if same == count:
            text.at += count
            return place
        words, place = strchr(words, ord(" ")) + 1, place + 1
    return 0


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def month_name(text: cython.pointer[TimeCursor]) -> cython.int:
    return word(
        text,
        b"january february march april may june july august september october november december ",
        3,
    )


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def weekday(text: cython.pointer[TimeCursor]) -> cython.int:
    return word(text, b"monday tuesday wednesday thursday friday saturday sunday ", 3)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def year(text: cython.pointer[TimeCursor]) -> i64:
    """Read a year of four digits, or of two as POSIX does. Returns -1 if there is none."""
    count = count_digits(text)
    if count == 2:
        return full_year(number(text, 2))
    return (number(text, 4) or -1) if count == 4 else -1


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def am_or_pm(text: cython.pointer[TimeCursor]) -> cython.int:
    """1 for AM, 2 for PM, or 0."""
    first = peek(text, 0) | 32
    if (first == b"a" or first == b"p") and peek(text, 1) == b"." and peek(text, 2) | 32 == b"m":
        text.at += 3
        accept(text, b".")
        return 1 + (first == b"p")
    return word(text, b"am pm ", 2)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def offset(text: cython.pointer[TimeCursor], moment: cython.pointer[TimeFields]) -> cython.bint:
    """Z, UT, UTC or GMT; or +01, +0100 or +01:00, perhaps after one of those.

    A field of its own could be any other word or number, so it must look like a zone as a whole.
    """
    start = text.at
    apart: cython.bint = starts_field(text)
    small: cython.bint = apart and peek(text, 0) >= ord("a")  # as the hosts z and utc-01 are
    named: cython.bint = word(text, b"utc gmt ", 3) or (
        not small and (word(text, b"z ", 1) or word(text, b"ut ", 2))
    )
    middle = text.at
    sign = accept(text, b"+-")
    count = count_digits(text)
    if sign and not small and (count == 2 or count == 4 or (named and count == 1)):
        hours = number(text, 2)
        colon: cython.bint = count != 4 and digit_at(text, 1) and accept(text, b":")
        minutes: i64 = number(text, 2) if colon or count == 4 else 0
        usual: cython.bint = minutes % 15 == 0 and hours <= 14 if count == 4 else 0 < hours < 10
        likely: cython.bint = (named or colon or usual) and ends_word(text, 0)
        if hours < 24 and minutes < 60 and (likely or not apart):
            moment.zoned = True
            moment.offset = (60 * hours + minutes) * (-60 if sign == b"-" else 60)
            return True
    text.at = middle
    if apart and not ends_word(text, 0):
        text.at = start
        return False
    moment.zoned |= named
    return named


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def zone_name(text: cython.pointer[TimeCursor]) -> cython.bint:
    """Read a zone's abbreviation. It must be a common one in capitals, or any word would do."""
    if not ends_word(text, count_letters(text)) or not ord("A") <= peek(text, 1) <= ord("Z"):
        return False
    return word(
        text,
        b"adt ast brt bst cat cdt cet cst eat edt eet est hkt hst idt ist jst kst mdt msk mst "
        b"ndt nst pdt pkt pst sgt wat wet wib ",
        3,
    ) or word(text, b"acdt acst aedt aest akdt akst awst cest eest nzdt nzst sast west ", 4)
