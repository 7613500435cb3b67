from hitters.native._bits cimport chars, i64, u8

ctypedef struct Text:
    chars at, end, field_end

ctypedef struct Moment:
    i64 year  # 0 if there is none
    i64 month, day, hour, minute, second, nanos
    bint zoned
    i64 offset

cdef bint blanks(Text* text) noexcept nogil
cdef i64 billionths(Text* text) noexcept nogil
cdef int word(Text* text, const char* words, int least) noexcept nogil
cdef int month_name(Text* text) noexcept nogil
cdef int weekday(Text* text) noexcept nogil
cdef i64 year(Text* text) noexcept nogil
cdef int half_of_day(Text* text) noexcept nogil
cdef bint offset(Text* text, Moment* moment) noexcept nogil
cdef bint zone_name(Text* text) noexcept nogil

cdef inline u8 peek(Text* text, Py_ssize_t ahead) noexcept nogil:
    return text.at[ahead] if ahead < text.end - text.at else 0

cdef inline u8 accept(Text* text, const char* choices) noexcept nogil:
    cdef u8 byte = peek(text, 0)
    while choices[0]:
        if <u8>choices[0] == byte:
            text.at += 1
            return byte
        choices += 1
    return 0

cdef inline bint skip(Text* text, const char* choices) noexcept nogil:
    cdef chars start = text.at
    while accept(text, choices):
        pass
    return text.at != start

cdef inline Py_ssize_t digits(Text* text) noexcept nogil:
    """How many digits come next. It takes none."""
    cdef Py_ssize_t count = 0
    while 48 <= peek(text, count) <= 57:
        count += 1
    return count

cdef inline i64 number(Text* text, Py_ssize_t most) noexcept nogil:
    """Of at most so many digits; or -1."""
    cdef i64 value = 0
    cdef chars start = text.at
    while text.at - start < most and 48 <= peek(text, 0) <= 57:
        value = 10 * value + (text.at[0] - 48)
        text.at += 1
    return value if text.at != start else -1

cdef inline i64 fraction(Text* text) noexcept nogil:
    if 48 <= peek(text, 1) <= 57 and accept(text, b".,"):
        return billionths(text)
    return 0

cdef inline Py_ssize_t letters(Text* text) noexcept nogil:
    """How many letters come next. It takes none."""
    cdef Py_ssize_t count = 0
    while 97 <= peek(text, count) | 32 <= 122:
        count += 1
    return count

cdef inline i64 full_year(i64 short_year) noexcept nogil:
    return short_year + (2000 if short_year < 69 else 1900)
