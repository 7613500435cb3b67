from hitters.native._bits cimport chars, i64
from hitters.native._sink cimport Buffer, Keys, Sink

cdef class BufferView:
    cdef Py_buffer view
    cdef chars data
    cdef Py_ssize_t size

cdef class Batch:
    cdef readonly Py_ssize_t count
    cdef readonly object data
    cdef readonly object offsets
    cdef readonly object weights
    cdef BufferView bytes_view, offsets_view, weights_view
    cdef Py_ssize_t width, offset_size
    cdef Py_ssize_t tail_key, tail_start
    cdef Buffer tail
    cdef i64 start_of(self, Py_ssize_t i) noexcept nogil
    cdef void read(self, Py_ssize_t first, Keys* keys) noexcept nogil

cdef class Collector(Sink):
    cdef Buffer data, offsets, weights
    cdef bint weighted
    cdef readonly Py_ssize_t count
    cdef int put(self, chars key, Py_ssize_t size, i64 weight) except -1 nogil
    cdef int end_key(self, i64 weight) except -1 nogil
