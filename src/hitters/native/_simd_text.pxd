from hitters.native._bits cimport chars, u8, u32, u64

cdef extern from "simd_text.h" nogil:
    ctypedef struct RowEnd:
        u32 next
        u32 lines

    ctypedef struct Dialect:
        chars delimiter
        u32 delimiter_size
        bint padded
        bint quoting
        u8 newline

    ctypedef struct RowIndex:
        u32* starts
        u32 start_count
        RowEnd* rows
        u32 row_count
        u32 lines
        u64 inside
        u64 may_open

    void index_rows_scalar(
        const Dialect* dialect, chars data, size_t at, size_t stop, RowIndex* index
    )
    void index_rows_at(
        int level, const Dialect* dialect, chars data, size_t at, size_t stop, RowIndex* index
    )
    u64 running_parity(u64 bits)
    u32 string_stops(chars at)
    u32 string_stops_scalar(chars at)
    int leading_digits(chars at)
    bint same_start(chars a, chars b, u32 mask)
    bint same_start_scalar(chars a, chars b, u32 mask)
