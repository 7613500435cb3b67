from hitters.core._native cimport chars, i64
from hitters.core._sink cimport Buffer, Keys, Stage
from hitters.readers._ledger cimport Ledger

ctypedef struct Span:
    chars data
    size_t size

cdef class Fields(Stage):
    cdef Ledger ledger
    cdef Py_ssize_t wanted, key_width, weight_at
    cdef Span* spans
    cdef Py_ssize_t* key_at
    cdef bint deletes
    cdef int decimals
    cdef Buffer joined
    cdef int pick(self, chars record, size_t size) except -1 nogil
