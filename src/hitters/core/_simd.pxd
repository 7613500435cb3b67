from hitters.core._native cimport chars, u8, u32, u64

ctypedef size_t (*Finder)(chars data, size_t size, u8 byte, u32* places) noexcept nogil

cdef extern from "simd.h" nogil:
    u64 match64(chars at, u8 byte)
    u64 match64_scalar(chars at, u8 byte)
    u64 valid64(size_t left)
    int find_all_versions(Finder* versions)

cdef extern from "simd_keys.h" nogil:
    bint has_key_lanes()
    size_t xxh3_lanes(
        const chars* keys, const u32* sizes, size_t count, u64 seed, u64* hashes, u32* rest
    )
    size_t probe_lanes(
        const chars* keys, const u32* sizes, size_t count, const u64* secret,
        u64* heads, u64* tails, u32* hashes, u32* rest,
    )

cdef extern from "simd_text.h" nogil:
    ctypedef bint (*FieldFinder)(
        chars record, size_t size, const void* numbers, size_t count, void* spans
    ) noexcept nogil
    FieldFinder between_blanks_version(bint widest)
