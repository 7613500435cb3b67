from hitters.native._bits cimport chars, u32

cdef extern from "simd_codes.h" nogil:
    void unpack_codes_at(int level, chars packed, size_t first, size_t count, size_t bits, u32* out)
