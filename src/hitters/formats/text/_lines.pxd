from hitters.native._batch cimport BufferView
from hitters.native._bits cimport chars, u8

cdef Py_ssize_t count_of(chars data, Py_ssize_t size, u8 byte) noexcept nogil
cdef BufferView padded_view(object buffer, Py_ssize_t start, Py_ssize_t stop)
