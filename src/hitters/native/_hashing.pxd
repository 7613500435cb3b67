from hitters.native._bits cimport chars, u64
from hitters.native._sink cimport Keys

cdef extern from "xxh3.h" nogil:
    u64 xxh3(chars key, size_t size, u64 seed)
    u64 xxh3_0_to_3(chars key, size_t size, u64 seed)
    u64 xxh3_4_to_8(chars key, size_t size, u64 seed)
    u64 xxh3_9_to_16(chars key, size_t size, u64 seed)
    u64 xxh3_from_17(chars key, size_t size, u64 seed)

cdef void hash_keys(const Keys* keys, u64 seed, u64* hashes) noexcept nogil
