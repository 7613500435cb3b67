from hitters.native._bits cimport chars, i64

cdef class Ledger:
    cdef public i64 line, read, kept, filtered, matched, skipped
    cdef public object first_skip
    cdef i64 first_skip_line
    cdef readonly bint strict
    cdef readonly bint by_arrival
    cdef object findings
    cdef int skip(self, const char* cause, chars text, size_t size) except -1 nogil
    cdef int fail(self, const char* cause, chars text, size_t size, bint ambiguous=*) except -1 nogil
    cdef int check(self) except -1 nogil

cdef str excerpt(chars text, size_t size)
