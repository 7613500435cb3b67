from hitters.native._bits cimport chars, u32, u64

cdef extern from "simd_keys.h" nogil:
    void line_lanes(chars text, const u32* ends, size_t count, chars* lines, u32* sizes)
    size_t xxh3_lanes(
        const chars* keys, const u32* sizes, size_t count, u64 seed, u64* hashes, u32* rest
    )
    size_t news_lanes(const u32* registers, int precision, u64 ceiling, u64* hashes, size_t count)
