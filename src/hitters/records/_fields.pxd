from libc.string cimport memcmp

from hitters.native._bits cimport chars, i64
from hitters.native._sink cimport Buffer, Keys, Stage
from hitters.records._ledger cimport Ledger

ctypedef struct Span:
    chars data
    size_t size

cdef class Clock:
    cdef size_t beyond  # the record's bytes after the time field, where blanks end fields
    cdef int read(self, Ledger ledger, chars text, size_t size, i64* time) except -1 nogil

cdef class Fields(Stage):
    cdef Ledger ledger
    cdef Clock clock
    cdef Py_ssize_t wanted, key_width, weight_at, time_at
    cdef Span* spans
    cdef Py_ssize_t* key_at
    cdef tuple null_bytes
    cdef Span* nulls
    cdef Py_ssize_t null_count
    cdef bint deletes, joins, blank_separated
    cdef int decimals, most_decimals, mark
    cdef Buffer joined
    cdef int pick(self, chars record, size_t size) except -1 nogil
    cdef int put(self, Keys* out, i64 weight) except -1 nogil
    cdef int pass_on(self, Keys* out) except -1 nogil

cdef inline bint is_null(Fields fields, chars text, size_t size) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(fields.null_count):
        if size == fields.nulls[i].size and not memcmp(text, fields.nulls[i].data, size):
            return True
    return False
