/* Every vector instruction in hitters. Each routine has a scalar twin that the tests compare it to.
 *
 * SSE2 or NEON is the baseline; wider instructions are chosen at run time. All routines load whole
 * 64-byte blocks, so their input needs 64 bytes of padding. */
#ifndef HITTERS_SIMD_H
#define HITTERS_SIMD_H

#include "bits.h"

/* match64: bit i of the result says that at[i] == byte. */

HIT_INLINE uint64_t match64_scalar(const uint8_t *at, uint8_t byte) {
    uint64_t mask = 0;
    for (int i = 0; i < 64; i++) mask |= (uint64_t)(at[i] == byte) << i;
    return mask;
}

#if defined(__x86_64__)
#include <immintrin.h>
HIT_INLINE uint64_t match64(const uint8_t *at, uint8_t byte) {
    uint64_t mask = 0;
    for (int i = 0; i < 64; i += 16) {
        __m128i equal = _mm_cmpeq_epi8(_mm_loadu_si128((const __m128i *)(at + i)), _mm_set1_epi8(byte));
        mask |= (uint64_t)(uint32_t)_mm_movemask_epi8(equal) << i;
    }
    return mask;
}
#elif defined(__aarch64__)
#include <arm_neon.h>
HIT_INLINE uint64_t match64(const uint8_t *at, uint8_t byte) {
    const uint8x16_t bits = vreinterpretq_u8_u64(vdupq_n_u64(0x8040201008040201ULL));
    uint8x16_t part[4];
    for (int i = 0; i < 4; i++) part[i] = vandq_u8(vceqq_u8(vld1q_u8(at + 16 * i), vdupq_n_u8(byte)), bits);
    uint8x16_t sums = vpaddq_u8(vpaddq_u8(part[0], part[1]), vpaddq_u8(part[2], part[3]));
    return vgetq_lane_u64(vreinterpretq_u64_u8(vpaddq_u8(sums, sums)), 0);
}
#else
#define match64 match64_scalar
#endif

/* The mask of the bytes of a block that are among the `left` that remain (at least 1). */
HIT_INLINE uint64_t valid64(size_t left) { return left >= 64 ? ~0ULL : (1ULL << left) - 1; }

/* find_all: write the places of `byte` in data[0:size] and return how many there are.
 * `places` needs room for size + 64 numbers. */

typedef size_t find_all_t(const uint8_t *data, size_t size, uint8_t byte, uint32_t *places);

static inline size_t find_all_scalar(const uint8_t *data, size_t size, uint8_t byte, uint32_t *places) {
    size_t count = 0;
    for (size_t at = 0; at < size; at++)
        if (data[at] == byte) places[count++] = (uint32_t)at;
    return count;
}

/* Writes four places at a time, wanted or not, which spares most branches on how many there are. */
HIT_INLINE uint32_t *put_places(uint32_t *out, uint64_t mask, size_t base) {
    uint32_t *end = out + __builtin_popcountll(mask);
    do {
        for (int i = 0; i < 4; i++, mask &= mask - 1) *out++ = (uint32_t)base + trailing_zeros(mask | 1ULL << 63);
    } while (mask);
    return end;
}

static inline size_t find_all_baseline(const uint8_t *data, size_t size, uint8_t byte, uint32_t *places) {
    uint32_t *out = places;
    for (size_t at = 0; at < size; at += 64)
        out = put_places(out, match64(data + at, byte) & valid64(size - at), at);
    return out - places;
}

#if defined(__x86_64__)
__attribute__((target("avx2,bmi,bmi2,popcnt")))
static inline size_t find_all_avx2(const uint8_t *data, size_t size, uint8_t byte, uint32_t *places) {
    uint32_t *out = places;
    for (size_t at = 0; at < size; at += 64) {
        uint64_t mask = 0;
        for (int i = 0; i < 64; i += 32) {
            __m256i block = _mm256_loadu_si256((const __m256i *)(data + at + i));
            mask |= (uint64_t)(uint32_t)_mm256_movemask_epi8(_mm256_cmpeq_epi8(block, _mm256_set1_epi8(byte))) << i;
        }
        out = put_places(out, mask & valid64(size - at), at);
    }
    return out - places;
}

__attribute__((target("avx512f,avx512bw,avx512vbmi2,bmi2,popcnt")))
static inline size_t find_all_avx512(const uint8_t *data, size_t size, uint8_t byte, uint32_t *places) {
    uint8_t ordinals[64];
    for (int i = 0; i < 64; i++) ordinals[i] = (uint8_t)i;
    const __m512i all = _mm512_loadu_si512(ordinals);
    uint32_t *out = places;
    for (size_t start = 0; start < size; start += 64 * 64) {
        /* Among long lines most blocks have none, so the blocks that do are found first. */
        uint64_t masks[64], occupied = 0;
        size_t blocks = size - start < 64 * 64 ? (size - start + 63) / 64 : 64;
        for (size_t i = 0; i < blocks; i++)
            masks[i] = _mm512_cmpeq_epi8_mask(_mm512_loadu_si512(data + start + 64 * i), _mm512_set1_epi8(byte));
        masks[blocks - 1] &= valid64(size - start - 64 * (blocks - 1));
        for (size_t i = 0; i < blocks; i += 8) {
            __m512i some = _mm512_maskz_loadu_epi64((__mmask8)(valid64(blocks - i)), masks + i);
            occupied |= (uint64_t)_mm512_test_epi64_mask(some, some) << i;
        }
        for (; occupied; occupied &= occupied - 1) {
            size_t block = trailing_zeros(occupied);
            __m512i found = _mm512_maskz_compress_epi8(masks[block], all);
            uint32_t *end = out + __builtin_popcountll(masks[block]);
            do {
                __m512i wide = _mm512_cvtepu8_epi32(_mm512_castsi512_si128(found));
                _mm512_storeu_si512(out, _mm512_add_epi32(wide, _mm512_set1_epi32((int)(start + 64 * block))));
                found = _mm512_alignr_epi32(found, found, 4);
            } while ((out += 16) < end);
            out = end;
        }
    }
    return out - places;
}
#endif

/* List the versions of find_all that this processor runs, narrowest first. There are 2 to 4. */
static inline int find_all_versions(find_all_t **versions) {
    int count = 0;
    versions[count++] = find_all_scalar;
    versions[count++] = find_all_baseline;
#if defined(__x86_64__)
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi2")) versions[count++] = find_all_avx2;
    if (__builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512vbmi2")) versions[count++] = find_all_avx512;
#endif
    return count;
}

#endif
