/* Unpacking Parquet's bit-packed codes. The rules of simd.h hold here too. */
#ifndef HITTERS_SIMD_CODES_H
#define HITTERS_SIMD_CODES_H

#include "simd.h"

/* unpack_codes: write `count` codes of 1 to 32 `bits` each, of which the first is code number `first`. */

static inline void unpack_codes_baseline(const uint8_t *packed, size_t first, size_t count, size_t bits, uint32_t *out) {
    const uint64_t mask = (1ULL << bits) - 1;
    for (size_t i = 0, at = first * bits; i < count; i++, at += bits) out[i] = load64(packed + at / 8) >> at % 8 & mask;
}

#if defined(__x86_64__)
/* Eight codes take `bits` bytes. Each half of a vector gets the four bytes that hold each of four codes. */
FOR_AVX2 static inline void unpack_codes_avx2(const uint8_t *packed, size_t first, size_t count, size_t bits, uint32_t *out) {
    size_t done = 0;
    if (bits <= 25 && first % 8 == 0) {
        const int half = (int)bits / 2;
        __m256i starts = _mm256_mullo_epi32(_mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7), _mm256_set1_epi32((int)bits));
        starts = _mm256_sub_epi32(starts, _mm256_setr_epi32(0, 0, 0, 0, 8 * half, 8 * half, 8 * half, 8 * half));
        const __m256i shifts = _mm256_and_si256(starts, _mm256_set1_epi32(7)), mask = _mm256_set1_epi32((1 << bits) - 1);
        const __m256i bytes = _mm256_add_epi32(_mm256_mullo_epi32(_mm256_srli_epi32(starts, 3), _mm256_set1_epi32(0x01010101)),
                                               _mm256_set1_epi32(0x03020100));
        for (const uint8_t *at = packed + first / 8 * bits; done + 8 <= count; done += 8, at += bits) {
            __m256i words = _mm256_shuffle_epi8(_mm256_loadu2_m128i((const __m128i *)(at + half), (const __m128i *)at), bytes);
            _mm256_storeu_si256((__m256i *)(out + done), _mm256_and_si256(_mm256_srlv_epi32(words, shifts), mask));
        }
    }
    unpack_codes_baseline(packed, first + done, count - done, bits, out + done);
}
#endif

#define unpack_codes_at(level, ...) by_level(level, unpack_codes_baseline, unpack_codes_avx2, unpack_codes_avx2, unpack_codes_avx2)(__VA_ARGS__)

#endif
