from hitters.native._families cimport u128
from hitters.native._bits cimport i64, u64

cdef extern from "stable.h" nogil:
    void add_variates(int widest, u128* sums, size_t count, double p, u64 hashed, i64 weight)
