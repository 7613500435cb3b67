from hitters.sketches._array_kernel cimport Counters
from hitters.native._families cimport Pairwise
from hitters.native._bits cimport i64, u32, u64
from hitters.sketches.heavy._shortlist cimport Shortlist

cdef enum:
    DEEPEST = 255

cdef class Grid(Counters):
    cdef u32 width
    cdef Py_ssize_t depth
    cdef Pairwise rows[DEEPEST]
    cdef public Shortlist shortlist
    cdef int lay_out(self, i64 width, i64 depth, i64 arrays, u64 seed) except -1
    cdef void read(self, u64 hashed, i64* values) noexcept nogil
    cdef i64 rate(self, u64 hashed) noexcept nogil
