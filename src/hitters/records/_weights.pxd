from hitters.native._bits cimport chars, i64

cdef enum:
    NOT_A_NUMBER = -1
    TOO_LARGE = -2
    AMBIGUOUS = -3

cdef int parse_decimal(chars text, size_t size, int most, i64* units) noexcept nogil
cdef int parse_weight(chars text, size_t size, int most, int mark, i64* units) noexcept nogil
