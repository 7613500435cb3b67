from hitters.native._bits cimport chars, i64, u32
from hitters.native._counter_table cimport CounterTable
from hitters.native._sink cimport Buffer
from hitters.records._digits cimport u128
from hitters.records.conditions._numbers cimport Number

# Addresses of IPv4 are those of ::ffff:0:0/96.
ctypedef struct Network:
    u128 first
    u128 last

cdef class ValueSet:
    cdef CounterTable texts, numbers
    cdef Buffer networks, padded
    cdef u32 classes  # bit 5 is for 5xx
    cdef readonly bint has_text, has_numbers, has_networks
    cdef bint holds_text(self, chars text, size_t size) noexcept nogil
    cdef bint holds_integer(self, i64 value) noexcept nogil
    cdef bint holds_number(self, const Number* number) noexcept nogil
    cdef int holds_address(self, chars text, size_t size) noexcept nogil
