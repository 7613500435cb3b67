from hitters.native._bits cimport chars

cdef extern from "ipv4.h" nogil:
    bint is_plain_ipv4(chars text, size_t size)
