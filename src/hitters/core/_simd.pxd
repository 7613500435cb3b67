from hitters.core._native cimport chars, u8, u32, u64

cdef int LEVEL  # the widest instructions to use

cdef extern from "simd.h" nogil:
    enum:
        BASELINE
        AVX512
    int processor_level()
    u64 match64(chars at, u8 byte)
    u64 match64_scalar(chars at, u8 byte)
    u64 valid64(size_t left)
    size_t find_all_at(int level, chars data, size_t size, u8 byte, u32* places)
