from hitters.native._bits cimport chars, u8

cdef int parse_address(chars text, size_t size, u8* address) noexcept nogil
