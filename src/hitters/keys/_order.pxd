from hitters.native._bits cimport chars

cdef int compare_keys(
    const char* kind, chars a, size_t a_size, chars b, size_t b_size
) noexcept nogil
cdef bint well_formed(const char* kind, chars key, size_t size) noexcept nogil
