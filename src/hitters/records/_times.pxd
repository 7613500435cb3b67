from hitters.keys._time_parser cimport TimeParser
from hitters.native._bits cimport chars, i64, u8
from hitters.records._array cimport DATE, LOCAL, UTC, Array
from hitters.records._block cimport Block

cdef class TimeReader:
    cdef TimeParser parser
    cdef Py_ssize_t clock_at
    cdef bint runs_on
    cdef i64 last
    cdef u8 last_text[64]
    cdef size_t last_size
    cdef int read(self, Block block, Py_ssize_t row, chars text, size_t size, i64* time) except -1 nogil
    cdef int convert(self, Array array, i64 ticks, i64* time) except -1 nogil
    cdef int fail(self, Block block, Py_ssize_t row, int outcome, chars text, size_t size) except -1 nogil

cdef inline bint holds_times(Array array) noexcept nogil:
    return array.form == UTC or array.form == LOCAL or array.form == DATE
