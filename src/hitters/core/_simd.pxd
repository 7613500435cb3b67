from hitters.core._native cimport chars, u8, u32, u64

ctypedef size_t (*Finder)(chars data, size_t size, u8 byte, u32* places) noexcept nogil

cdef extern from "simd.h" nogil:
    u64 match64(chars at, u8 byte)
    u64 match64_scalar(chars at, u8 byte)
    u64 valid64(size_t left)
    int find_all_versions(Finder* versions)
