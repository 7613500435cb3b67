from hitters.native._bits cimport i64, u64

cdef enum:  # in the order of FORMS
    SIGNED, UNSIGNED, FLOAT, BOOLEAN, DECIMAL, UUID, DATE, TIME, LOCAL, UTC

ctypedef struct Tally:
    u64 word
    i64 count
