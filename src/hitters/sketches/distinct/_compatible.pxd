from hitters.native._bits cimport u8, u32
from hitters.native._sink cimport Kernel

cdef class CompatibleRegisters(Kernel):
    cdef readonly int precision
    cdef readonly Py_ssize_t size
    cdef u8* registers

cdef class RedisRegisters(CompatibleRegisters):
    cdef public bint integers

cdef class CouponRegisters(CompatibleRegisters):
    cdef u32* slots  # open addressing, with 0 for an empty slot; NULL after too many coupons
    cdef int slot_bits
    cdef Py_ssize_t held
    cdef readonly Py_ssize_t most
