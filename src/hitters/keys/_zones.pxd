from hitters.native._bits cimport i64
from hitters.native._sink cimport Buffer

cdef enum:
    DAY = 86400

cdef class Zone:
    cdef object offset_at
    cdef Buffer days
    cdef int offset(self, i64 second, i64* offset) except -1 nogil

cdef inline i64 floor_divided(i64 number, i64 divisor) noexcept nogil:
    return number // divisor - (number % divisor < 0)
