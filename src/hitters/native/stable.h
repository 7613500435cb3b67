/* p-stable variates (Chambers, Mallows and Stuck 1976), the same to the last bit everywhere.

   Maths libraries differ in the last bit, so these use only the basic operations, which do not.
   They are good to about nine digits, and have no branches, so that the compiler vectorises them. */
#ifndef HITTERS_STABLE_H
#define HITTERS_STABLE_H

#include "families.h"

#define LN_2 0.6931471805599453
#define ONE_BITS 0x3FF0000000000000ULL
#define ROUNDER 6755399441055744.0 /* 1.5 * 2^52: adding it leaves an integer in the low bits */

HIT_INLINE uint64_t bits_of(double x) { uint64_t bits; memcpy(&bits, &x, 8); return bits; }
HIT_INLINE double from_bits(uint64_t bits) { double x; memcpy(&x, &bits, 8); return x; }

/* ((word >> 12) + 1/2) / 2^52 */
HIT_INLINE double uniform(uint64_t word) { return from_bits(word >> 12 | ONE_BITS) - 1 + 0x1p-53; }

/* cos(pi t) for |t| <= 1, from the series of sin(pi (1/2 - |t|)). */
HIT_INLINE double cos_pi(double t) {
    double x = 3.141592653589793 * (0.5 - __builtin_fabs(t)), s = x * x;
    return x * (1 + s * (-1. / 6 + s * (1. / 120 + s * (-1. / 5040 + s * (1. / 362880
        + s * (-1. / 39916800 + s * (1. / 6227020800)))))));
}

/* sin(pi t) for |t| <= 1. */
HIT_INLINE double sin_pi(double t) { return __builtin_copysign(cos_pi(__builtin_fabs(t) - 0.5), t); }

/* x = 2^e m with m near 1, and ln m = 2 artanh((m - 1) / (m + 1)). */
HIT_INLINE double natural_log(double x) {
    uint64_t biased = (bits_of(x) + (ONE_BITS - bits_of(0.7071067811865476))) >> 52;
    double m = from_bits(bits_of(x) - (biased << 52) + ONE_BITS);
    double e = from_bits(bits_of(ROUNDER) + biased) - (ROUNDER + 1023);
    double r = (m - 1) / (m + 1), s = r * r;
    return e * LN_2 + r * (2 + s * (2. / 3 + s * (2. / 5 + s * (2. / 7 + s * (2. / 9 + s * (2. / 11))))));
}

/* For |x| < 700. */
HIT_INLINE double exponential(double x) {
    double rounded = x * (1 / LN_2) + ROUNDER, r = x - (rounded - ROUNDER) * LN_2;
    double power = 1 + r * (1 + r * (1. / 2 + r * (1. / 6 + r * (1. / 24 + r * (1. / 120
        + r * (1. / 720 + r * (1. / 5040 + r * (1. / 40320))))))));
    return from_bits(bits_of(power) + (bits_of(rounded) << 52));
}

/* The key's variates from number `first` on, times 2^16. Each step is a short loop of its own,
   which the processor overlaps better than one long chain. `count` is at most 256. */
HIT_INLINE void variates(uint64_t hashed, double p, uint64_t first, size_t count, double *out) {
    double turn[256], wait[256];
    uint64_t start = hashed + (2 * first + 1) * GOLDEN, at = start;
    for (size_t j = 0; j < count; j++, at += 2 * GOLDEN) turn[j] = uniform(mix(at)) - 0.5;
    if (p == 1) {
        for (size_t j = 0; j < count; j++) out[j] = 65536 * sin_pi(turn[j]) / cos_pi(turn[j]);
        return;
    }
    at = start + GOLDEN;
    for (size_t j = 0; j < count; j++, at += 2 * GOLDEN) wait[j] = uniform(mix(at));
    for (size_t j = 0; j < count; j++) wait[j] = -natural_log(wait[j]);
    for (size_t j = 0; j < count; j++) out[j] = cos_pi(turn[j]);
    for (size_t j = 0; j < count; j++) wait[j] = cos_pi((1 - p) * turn[j]) / (wait[j] * out[j]);
    for (size_t j = 0; j < count; j++) out[j] = 65536 * sin_pi(p * turn[j]) / out[j];
    for (size_t j = 0; j < count; j++) wait[j] = (1 - p) / p * natural_log(wait[j]);
    for (size_t j = 0; j < count; j++) out[j] *= exponential(wait[j]);
}

/* To the nearest integer, but no further from 0 than 2^126. */
HIT_INLINE __int128_t rounded(double x) {
    if (__builtin_fabs(x) < 0x1p51) return (int64_t)(bits_of(x + ROUNDER) - bits_of(ROUNDER));
    return (__int128_t)(__builtin_fabs(x) < 0x1p126 ? x : __builtin_copysign(0x1p126, x));
}

HIT_INLINE void add_variates_inline(__uint128_t *sums, size_t count, double p, uint64_t hashed, int64_t weight) {
    double block[256];
    for (size_t first = 0; first < count; first += 256) {
        size_t size = count - first < 256 ? count - first : 256;
        variates(hashed, p, first, size, block);
        if (weight == 1)
            for (size_t j = 0; j < size; j++) sums[first + j] += rounded(block[j]);
        else
            for (size_t j = 0; j < size; j++) sums[first + j] += (__uint128_t)rounded(block[j]) * weight;
    }
}

#define ADD_VARIATES(name) \
    static void name(__uint128_t *sums, size_t count, double p, uint64_t hashed, int64_t weight) { \
        add_variates_inline(sums, count, p, hashed, weight); \
    }

ADD_VARIATES(add_variates_baseline)
#ifdef __x86_64__
__attribute__((target("avx2,bmi2"))) ADD_VARIATES(add_variates_avx2)
__attribute__((target("avx512f,avx512dq,bmi2"))) ADD_VARIATES(add_variates_avx512)
#endif

/* Add a key's variates times its weight, with the widest instructions up to `widest` (0 to 2). */
static inline void add_variates(int widest, __uint128_t *sums, size_t count, double p, uint64_t hashed, int64_t weight) {
#ifdef __x86_64__
    if (widest >= 2 && __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("bmi2"))
        add_variates_avx512(sums, count, p, hashed, weight);
    else if (widest >= 1 && __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi2"))
        add_variates_avx2(sums, count, p, hashed, weight);
    else
#endif
        add_variates_baseline(sums, count, p, hashed, weight);
}

#endif
