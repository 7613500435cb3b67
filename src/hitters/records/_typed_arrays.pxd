from hitters.native._bits cimport i64, u64

ctypedef struct Tally:
    u64 word
    i64 count
