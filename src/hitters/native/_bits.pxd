# The C headers and the short type names that all kernels use.
from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t

ctypedef uint8_t u8
ctypedef uint32_t u32
ctypedef uint64_t u64
ctypedef int64_t i64
ctypedef const uint8_t* chars

cdef extern from "bits.h" nogil:
    const u64 GOLDEN
    int leading_zeros(u64 word)
    int trailing_zeros(u64 word)
    void prefetch(const void* address)
    bint add_overflows(i64 a, i64 b, i64* sum)
    bint multiply_overflows(i64 a, i64 b, i64* product)
    u64 load64(chars at)
    u64 load32(chars at)
    u64 fold(u64 a, u64 b)
    chars prefix_mask(size_t size)
    void copy_padded(u8* to, chars source, size_t size)
    size_t piece_at(size_t at, size_t size)
    bint same_long(chars a, chars b, size_t size)
    u8* put_varint(u8* at, u64 value)
    chars get_varint(chars at, chars end, u64* value)
