from hitters.native._bits cimport i64, u32, u64

cdef extern from "families.h" nogil:
    # Cython needs to know only that these are integers.
    ctypedef long long i128 "__int128_t"
    ctypedef unsigned long long u128 "__uint128_t"

    ctypedef struct Pairwise:
        pass
    ctypedef struct Cubic:
        pass
    ctypedef struct Powers:
        pass

    u64 mix(u64 word)
    u64 draw(u64 seed, u64 i)
    Pairwise pairwise_for(u64 seed, u64 row)
    u32 pairwise(Pairwise h, u64 x)
    u32 bucket_of(Pairwise h, u64 x, u32 width)
    u64 residue(u128 x)
    Cubic cubic_for(u64 seed, u64 row)
    Powers powers_of(u64 hashed)
    u64 linear(Cubic h, u64 x)
    i64 sign_of(Cubic h, Powers of)

cdef inline object as_integer(i128 value):
    return (<object><i64>(value >> 64) << 64) + <object><u64>value
