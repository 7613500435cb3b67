/* Hash families of proven independence. Their coefficients are part of the file format. */
#ifndef HITTERS_FAMILIES_H
#define HITTERS_FAMILIES_H

#include "bits.h"

#define MERSENNE ((1ULL << 61) - 1)

/* The finaliser of SplitMix64. */
HIT_INLINE uint64_t mix(uint64_t z) {
    z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9ULL;
    z = (z ^ z >> 27) * 0x94D049BB133111EBULL;
    return z ^ z >> 31;
}

/* Random word number i, from 1, of the sequence that `seed` names. */
HIT_INLINE uint64_t draw(uint64_t seed, uint64_t i) { return mix(seed + i * GOLDEN); }

/* Pairwise independent, from 64 bits to 32 (Dietzfelbinger 1996). */
typedef struct { uint64_t low, high, offset; } Pairwise;

HIT_INLINE Pairwise pairwise_for(uint64_t seed, uint64_t row) {
    uint64_t own = draw(draw(seed, 1), row + 1);
    return (Pairwise){draw(own, 1), draw(own, 2), draw(own, 3)};
}

HIT_INLINE uint32_t pairwise(Pairwise h, uint64_t x) {
    return (h.low * (uint32_t)x + h.high * (x >> 32) + h.offset) >> 32;
}

HIT_INLINE uint32_t bucket_of(Pairwise h, uint64_t x, uint32_t width) {
    return (uint64_t)pairwise(h, x) * width >> 32;
}

/* x mod 2^61 - 1, for x below 2^124. */
HIT_INLINE uint64_t residue(__uint128_t x) {
    uint64_t sum = ((uint64_t)x & MERSENNE) + (uint64_t)(x >> 61);
    sum = (sum & MERSENNE) + (sum >> 61);
    return sum >= MERSENNE ? sum - MERSENNE : sum;
}

/* A polynomial mod 2^61 - 1 is 4-wise independent, and its last two terms are pairwise
   independent (Carter and Wegman 1979). */
typedef struct { uint64_t c0, c1, c2, c3; } Cubic;
typedef struct { uint64_t x, square, cube; } Powers;

HIT_INLINE Cubic cubic_for(uint64_t seed, uint64_t row) {
    uint64_t own = draw(draw(seed, 2), row + 1);
    return (Cubic){residue(draw(own, 1) >> 3), residue(draw(own, 2) >> 3),
                   residue(draw(own, 3) >> 3), residue(draw(own, 4) >> 3)};
}

HIT_INLINE Powers powers_of(uint64_t hashed) {
    uint64_t x = residue(hashed), square = residue((__uint128_t)x * x);
    return (Powers){x, square, residue((__uint128_t)square * x)};
}

HIT_INLINE uint64_t linear(Cubic h, uint64_t x) { return residue((__uint128_t)h.c1 * x + h.c0); }

/* 1 if the polynomial's value is even, else -1. */
HIT_INLINE int64_t sign_of(Cubic h, Powers of) {
    __uint128_t sum = (__uint128_t)h.c3 * of.cube + (__uint128_t)h.c2 * of.square;
    return 1 - 2 * (int64_t)(residue(sum + (__uint128_t)h.c1 * of.x + h.c0) & 1);
}

#endif
