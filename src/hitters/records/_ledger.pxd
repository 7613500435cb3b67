from hitters.native._bits cimport chars, i64

cdef class Ledger:
    cdef public i64 line
    cdef public i64 kept
    cdef public i64 skipped
    cdef public object first_skip
    cdef readonly bint strict
    cdef int skip(self, const char* cause, chars text, size_t size) except -1 nogil
    cdef int fail(self, const char* cause, chars text, size_t size) except -1 nogil
