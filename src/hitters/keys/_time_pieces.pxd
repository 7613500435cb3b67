from hitters.native._bits cimport chars, i64, u8

ctypedef struct TimeCursor:
    chars at, end, field_end

ctypedef struct TimeFields:
    i64 year  # 0 if there is none
    i64 month, day, hour, minute, second, nanos
    bint zoned
    i64 offset
    chars name  # what may be the zone's abbreviation
    Py_ssize_t name_size

cdef bint skip_blanks(TimeCursor* text) noexcept nogil
cdef bint ends_word(TimeCursor* text, Py_ssize_t ahead) noexcept nogil
cdef bint starts_field(TimeCursor* text) noexcept nogil
cdef i64 billionths(TimeCursor* text) noexcept nogil
cdef int word(TimeCursor* text, const char* words, int least) noexcept nogil
cdef int month_name(TimeCursor* text) noexcept nogil
cdef int weekday(TimeCursor* text) noexcept nogil
cdef i64 year(TimeCursor* text) noexcept nogil
cdef int am_or_pm(TimeCursor* text) noexcept nogil
cdef bint offset(TimeCursor* text, TimeFields* moment) noexcept nogil
cdef bint zone_name(TimeCursor* text) noexcept nogil

cdef inline u8 peek(TimeCursor* text, Py_ssize_t ahead) noexcept nogil:
    return text.at[ahead] if ahead < text.end - text.at else 0

cdef inline bint digit_at(TimeCursor* text, Py_ssize_t ahead) noexcept nogil:
    return ord("0") <= peek(text, ahead) <= ord("9")

cdef inline u8 accept(TimeCursor* text, const char* choices) noexcept nogil:
    cdef u8 byte = peek(text, 0)
    while choices[0]:
        if <u8>choices[0] == byte:
            text.at += 1
            return byte
        choices += 1
    return 0

cdef inline bint skip(TimeCursor* text, const char* choices) noexcept nogil:
    cdef chars start = text.at
    while accept(text, choices):
        pass
    return text.at != start

cdef inline Py_ssize_t count_digits(TimeCursor* text) noexcept nogil:
    """How many count_digits come next. The cursor does not move."""
    cdef Py_ssize_t count = 0
    while digit_at(text, count):
        count += 1
    return count

cdef inline i64 number(TimeCursor* text, Py_ssize_t most) noexcept nogil:
    """Read a number of at most `most` count_digits. Returns -1 if there is no digit."""
    cdef i64 value = 0
    cdef chars start = text.at
    while text.at - start < most and digit_at(text, 0):
        value = 10 * value + (text.at[0] - ord("0"))
        text.at += 1
    return value if text.at != start else -1

cdef inline i64 fraction(TimeCursor* text) noexcept nogil:
    if digit_at(text, 1) and accept(text, b".,"):
        return billionths(text)
    return 0

cdef inline Py_ssize_t count_letters(TimeCursor* text) noexcept nogil:
    """How many count_letters come next. The cursor does not move."""
    cdef Py_ssize_t count = 0
    while ord("a") <= peek(text, count) | 32 <= ord("z"):
        count += 1
    return count

cdef inline i64 full_year(i64 short_year) noexcept nogil:
    return short_year + (2000 if short_year < 69 else 1900)
