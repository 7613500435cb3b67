from hitters.native._bits cimport i64, u8, u64
from hitters.native._sink cimport Kernel, Keys

cdef class ArrayKernel(Kernel):
    cdef u8* data
    cdef readonly Py_ssize_t size
    cdef readonly u64 seed
    cdef int allocate(self, Py_ssize_t size, u64 seed) except -1
    cdef int insert(self, const u64* hashes, Keys* keys) except -1 nogil
    cdef int check_same_shape(self, ArrayKernel other) except -1
    cpdef settle(self)

cdef class CounterArray(ArrayKernel):
    cdef i64* cells
    cdef Py_ssize_t count
    cdef int allocate_counters(self, Py_ssize_t count, u64 seed) except -1

cdef inline void fill_weights(Keys* keys) noexcept nogil:
    cdef Py_ssize_t i
    if not keys.weighted:
        for i in range(keys.count):
            keys.weight[i] = 1
