from hitters.native._bits cimport chars

cdef enum:
    TRUE = 1
    FALSE, BYTE, I16, I32, I64, DOUBLE, BINARY, LIST, SET, MAP, STRUCT
    MOST_DEPTH = 64

ctypedef struct Input:
    chars start
    chars at
    chars end
