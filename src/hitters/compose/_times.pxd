from hitters.core._native cimport chars, i64
from hitters.core._sink cimport Buffer

cdef enum:
    # What `Parser.parse` makes of a text.
    NO_TIME = 0
    A_TIME = 1
    DOUBTFUL_ORDER = 2
    DOUBTFUL_NUMBER = 3
    OTHER_ORDER = 4
    NAMED_ZONE = 5

cdef class Zone:
    cdef object offset_at
    cdef Buffer days
    cdef int offset(self, i64 second, i64* offset) except -1 nogil

cdef class Parser:
    cdef Zone zone
    cdef bytes format_bytes
    cdef chars format
    cdef i64 unit, now
    cdef readonly int known
    cdef size_t consumed
    cdef int parse(self, chars text, size_t size, size_t beyond, i64* time) except -1 nogil
    cdef int from_number(self, i64 whole, i64 nanos, i64* time) except -1 nogil

cdef inline i64 floor_divided(i64 number, i64 divisor) noexcept nogil:
    return number // divisor - (number % divisor < 0)

cdef const char* cause_of(int outcome) noexcept nogil
