from hitters.core._batch cimport View
from hitters.core._native cimport chars, u8, u32

cdef size_t find_all(chars data, size_t size, u8 byte, u32* places) noexcept nogil
cdef Py_ssize_t count_of(chars data, Py_ssize_t size, u8 byte) noexcept nogil
cdef View padded_view(object buffer, Py_ssize_t start, Py_ssize_t stop)
