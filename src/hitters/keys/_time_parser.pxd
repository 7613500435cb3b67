from hitters.keys._zones cimport Zone
from hitters.native._bits cimport chars, i64

cdef enum:
    # The outcomes of `TimeParser.parse`.
    NO_TIME = 0
    A_TIME = 1
    DOUBTFUL_ORDER = 2
    DOUBTFUL_NUMBER = 3
    OTHER_ORDER = 4
    NAMED_ZONE = 5

cdef class TimeParser:
    cdef Zone zone
    cdef bytes format_bytes
    cdef chars format
    cdef i64 unit, now
    cdef readonly int known
    cdef size_t consumed
    cdef int parse(self, chars text, size_t size, size_t beyond, i64* time) except -1 nogil
    cdef int from_number(self, i64 whole, i64 nanos, i64* time) except -1 nogil

cdef const char* cause_of(int outcome) noexcept nogil
