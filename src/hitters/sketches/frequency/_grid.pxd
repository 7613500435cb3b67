from hitters.sketches._array_kernel cimport CounterArray
from hitters.native._families cimport Pairwise
from hitters.native._bits cimport i64, u32, u64
from hitters.sketches.heavy._shortlist cimport Shortlist

cdef enum:
    MAX_DEPTH = 255

cdef class CounterGrid(CounterArray):
    cdef u32 width
    cdef Py_ssize_t depth
    cdef Pairwise rows[MAX_DEPTH]
    cdef public Shortlist shortlist
    cdef int allocate_grid(self, i64 width, i64 depth, i64 arrays, u64 seed) except -1
    cdef void read(self, u64 hashed, i64* values) noexcept nogil
    cdef i64 estimate(self, u64 hashed) noexcept nogil
