from hitters.native._bits cimport chars, u32
from hitters.records._array cimport Span

cdef extern from "simd_blanks.h" nogil:
    bint between_blanks_at(
        int level, chars record, size_t size, const Py_ssize_t* numbers, size_t count, Span* spans
    )
    bint one_field_at(
        int level, const chars* records, const u32* sizes, size_t count, Py_ssize_t number,
        chars* fields, u32* field_sizes,
    )
