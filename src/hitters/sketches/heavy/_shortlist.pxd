from hitters.native._bits cimport i64, u32, u64
from hitters.native._sink cimport Buffer, Keys
from hitters.native._hash_table cimport Entry
from hitters.native._counter_table cimport CounterTable

cdef enum:
    DIGIT_BITS = 6
    DIGITS = 11

cdef inline i64 upper_of(const Entry* entry) noexcept nogil:
    return entry.count + entry.error

cdef class Shortlist(CounterTable):
    cdef public Py_ssize_t most
    cdef public Py_ssize_t key_limit
    cdef Py_ssize_t live
    cdef bint replacing
    cdef Py_ssize_t swept_bytes
    cdef Buffer links  # for each entry, the next in its bucket
    cdef u64 minimum  # no upper bound is less
    cdef u64 occupied[DIGITS]
    cdef u32 heads[DIGITS][64]
    cdef int number(self, Keys* keys, u32* numbers) except -1 nogil
    cdef int sweep(self) except -1 nogil
    cdef int offer(self, Keys* keys, const i64* priorities) except -1 nogil
    cdef bint make_room_for(self, i64 priority) noexcept nogil
    cdef void activate(self, u32 number, i64 count, i64 error) noexcept nogil
    cdef u32 evict(self, i64 limit) noexcept nogil
    cdef bint needs_sweep(self, Py_ssize_t more) noexcept nogil
