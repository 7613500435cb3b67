from hitters.core._native cimport chars
from hitters.readers._fields cimport Span

cdef bint between_blanks(
    chars record, size_t size, Py_ssize_t* numbers, Py_ssize_t count, Span* spans
) noexcept nogil
