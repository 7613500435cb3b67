from hitters.core._native cimport chars, u8, u32

cdef size_t find_all(chars data, size_t size, u8 byte, u32* places) noexcept nogil
