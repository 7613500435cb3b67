/* Finding fields that runs of spaces and tabs separate. The rules of simd.h hold here too. */
#ifndef HITTERS_SIMD_BLANKS_H
#define HITTERS_SIMD_BLANKS_H

#include "simd.h"

/* Bit i of the result says that at[i] is not blank. */
typedef uint64_t filled64_t(const uint8_t *at);
/* Bit select: the index of the set bit that has `before` set bits below it. */
typedef int nth_bit_t(uint64_t bits, size_t before);

/* between_blanks: find fields by their numbers, ascending from 1. Says whether the record has them all.
 *
 * Each field has two edges: its first byte, and the one after its last. */

typedef struct {
    const uint8_t *data;
    size_t size;
} FieldSpan;

HIT_INLINE int between_blanks_with(filled64_t *filled64, nth_bit_t *nth, const uint8_t *record, size_t size,
                                   const ptrdiff_t *numbers, size_t count, FieldSpan *spans) {
    size_t passed = 0, found = 0, wanted = 2 * numbers[0] - 2;
    uint64_t carry = 0;
    if (size >= 64) { /* Which of the first two blocks has an edge is hard to predict, so look at both. */
        uint64_t first = filled64(record);
        uint64_t second = filled64(record + 64) & valid64(size - 64);
        const uint64_t edges[2] = {first ^ first << 1, second ^ (second << 1 | first >> 63)};
        size_t early = __builtin_popcountll(edges[0]);
        if (2 * (size_t)numbers[count - 1] <= early + __builtin_popcountll(edges[1])) {
            for (size_t i = 0; i < count; i++) {
                size_t places[2];
                for (size_t side = 0; side < 2; side++) {
                    size_t edge = 2 * numbers[i] - 2 + side, late = edge >= early;
                    places[side] = 64 * late + nth(edges[late], edge - early * late);
                }
                spans[i] = (FieldSpan){record + places[0], places[1] - places[0]};
            }
            return 1;
        }
    }
    for (size_t at = 0; at <= size; at += 64) {
        uint64_t filled = filled64(record + at) & valid64(size - at);
        uint64_t edges = filled ^ (filled << 1 | carry);
        size_t here = __builtin_popcountll(edges);
        carry = filled >> 63;
        while (wanted < passed + here) {
            const uint8_t *edge = record + at + nth(edges, wanted - passed);
            if (wanted++ % 2 == 0) {
                spans[found].data = edge;
                continue;
            }
            spans[found].size = edge - spans[found].data;
            if (++found == count) return 1;
            wanted = 2 * numbers[found] - 2;
        }
        passed += here;
    }
    return 0;
}

/* one_field: one field of each of `count` records. Says whether all have it, and gives up if not. */

HIT_INLINE int one_field_with(filled64_t *filled64, nth_bit_t *nth, const uint8_t *const *records, const uint32_t *sizes,
                              size_t count, ptrdiff_t number, const uint8_t **fields, uint32_t *field_sizes) {
    for (size_t i = 0; i < count; i++) {
        const uint8_t *ahead = records[i + 8 < count ? i + 8 : i]; /* a block of long lines outgrows L1 */
        prefetch(ahead);
        prefetch(ahead + 64);
        prefetch(ahead + 127);
        FieldSpan span = {0};
        if (!between_blanks_with(filled64, nth, records[i], sizes[i], &number, 1, &span)) return 0;
        fields[i] = span.data, field_sizes[i] = (uint32_t)span.size;
    }
    return 1;
}

#define DEFINE_VERSION(TARGET, name, nth) \
    TARGET static inline int between_blanks_##name(const uint8_t *record, size_t size, const void *numbers, size_t count, void *spans) { \
        return between_blanks_with(filled64_##name, nth, record, size, numbers, count, spans); \
    } \
    TARGET static inline int one_field_##name(const uint8_t *const *records, const uint32_t *sizes, size_t count, ptrdiff_t number, \
                                              const uint8_t **fields, uint32_t *field_sizes) { \
        return one_field_with(filled64_##name, nth, records, sizes, count, number, fields, field_sizes); \
    }

static inline uint64_t filled64_baseline(const uint8_t *at) { return ~(match64(at, ' ') | match64(at, '\t')); }

static inline int nth_bit(uint64_t bits, size_t before) {
    while (before--) bits &= bits - 1;
    return trailing_zeros(bits);
}

DEFINE_VERSION(, baseline, nth_bit)

#if defined(__x86_64__)
/* Looked up by its low four bits, a blank gives itself, and no other byte does. */
#define BLANKS _mm_setr_epi8(' ', 0, 0, 0, 0, 0, 0, 0, 0, '\t', 0, 0, 0, 0, 0, 0)

FOR_AVX2 static inline uint64_t filled64_avx2(const uint8_t *at) {
    uint64_t blanks = 0;
    for (int i = 0; i < 64; i += 32) {
        __m256i bytes = _mm256_loadu_si256((const __m256i *)(at + i));
        __m256i equal = _mm256_cmpeq_epi8(bytes, _mm256_shuffle_epi8(_mm256_broadcastsi128_si256(BLANKS), bytes));
        blanks |= (uint64_t)(uint32_t)_mm256_movemask_epi8(equal) << i;
    }
    return ~blanks;
}

FOR_AVX512 static inline uint64_t filled64_avx512(const uint8_t *at) {
    __m512i bytes = _mm512_loadu_si512(at);
    return _mm512_cmpneq_epi8_mask(bytes, _mm512_shuffle_epi8(_mm512_broadcast_i32x4(BLANKS), bytes));
}

FOR_AVX2 static inline int nth_bit_bmi2(uint64_t bits, size_t before) { return trailing_zeros(_pdep_u64(1ULL << before, bits)); }

DEFINE_VERSION(FOR_AVX2, avx2, nth_bit_bmi2)
DEFINE_VERSION(FOR_AVX512, avx512, nth_bit_bmi2)
#endif

#define between_blanks_at(level, ...) by_level(level, between_blanks_baseline, between_blanks_avx2, between_blanks_avx512, between_blanks_avx512)(__VA_ARGS__)
#define one_field_at(level, ...) by_level(level, one_field_baseline, one_field_avx2, one_field_avx512, one_field_avx512)(__VA_ARGS__)

#endif
