/* The vector routines that know the syntax of CSV and JSON. The rules of simd.h hold here too. */
#ifndef HITTERS_SIMD_TEXT_H
#define HITTERS_SIMD_TEXT_H

#include "simd.h"

/* Bit i of the result is the parity of bits 0 to i. */
HIT_INLINE uint64_t running_parity(uint64_t bits) {
    for (int shift = 1; shift < 64; shift *= 2) bits ^= bits << shift;
    return bits;
}

/* index_rows: find where the fields and rows of data[at:stop] start, going on from the last call.
 *
 * A quote opens only at the start of a field, or straight after one that closed; any other is text.
 * `starts` needs room for stop - at + 64 more numbers, and `rows` for stop - at + 1. All calls but
 * the last must cover a multiple of 64 bytes. */

typedef struct {
    uint32_t next;  /* the place in `starts` of the next row's first field */
    uint32_t lines; /* how many line ends there are up to that row, quoted or not */
} RowEnd;

typedef struct {
    const uint8_t *delimiter;
    uint32_t delimiter_size; /* more than 1 is for the scalar version only */
    int padded;              /* spaces may come before an opening quote; scalar version only */
    int quoting;
    uint8_t newline;
} Dialect;

typedef struct {
    uint32_t *starts, start_count;
    RowEnd *rows;
    uint32_t row_count, lines;
    uint64_t inside, may_open; /* 0 or 1: the state before the next byte */
} RowIndex;

static inline void index_rows_scalar(const Dialect *dialect, const uint8_t *data, size_t at, size_t stop, RowIndex *index) {
    for (size_t size = dialect->delimiter_size; at < stop; at++) {
        uint8_t byte = data[at];
        uint32_t field = index->starts[index->start_count - 1];
        index->lines += byte == dialect->newline;
        if (byte == '"' && dialect->quoting && (index->inside || index->may_open)) {
            index->inside ^= 1;
            index->may_open = 1;
        } else if (index->inside) {
            index->may_open = 0;
        } else if (byte == dialect->newline) {
            index->rows[index->row_count++] = (RowEnd){index->start_count, index->lines};
            index->starts[index->start_count++] = (uint32_t)at + 1;
            index->may_open = 1;
        } else if (byte == dialect->delimiter[size - 1] && at + 1 >= field + size &&
                   !memcmp(data + at + 1 - size, dialect->delimiter, size)) {
            index->starts[index->start_count++] = (uint32_t)at + 1;
            index->may_open = 1;
        } else {
            index->may_open &= dialect->padded && byte == ' ' && (at == field || data[at - 1] != '"');
        }
    }
}

typedef uint64_t running_parity_t(uint64_t bits);

HIT_INLINE void index_rows_with(match64_t *match, put_places_t *put, running_parity_t *parity, const Dialect *dialect,
                                const uint8_t *data, size_t at, size_t stop, RowIndex *index) {
    const uint8_t delimiter = dialect->delimiter[0], newline = dialect->newline;
    const uint64_t quoting = dialect->quoting ? ~0ULL : 0;
    RowIndex now = *index;
    uint64_t has_quotes = now.inside; /* so far; whether this block has any is hard to predict */
    for (; at < stop; at += 64) {
        uint64_t valid = valid64(stop - at), breaks = match(data + at, newline) & valid;
        uint64_t ends = (match(data + at, delimiter) & valid) | breaks;
        uint64_t quotes = match(data + at, '"') & valid & quoting;
        if (has_quotes |= quotes) {
            uint64_t inside = parity(quotes) ^ -now.inside, stray;
            while ((stray = quotes & inside & ~((ends | quotes) << 1 | now.may_open))) {
                stray &= -stray;
                quotes ^= stray;
                inside ^= -stray;
            }
            ends &= ~inside;
            now.inside = inside >> 63;
        }
        now.may_open = (ends | quotes) >> 63;
        do { /* run once even with no line end, to avoid an unpredictable branch */
            uint64_t bit = breaks & -breaks;
            now.lines += bit != 0;
            now.rows[now.row_count] = (RowEnd){now.start_count + __builtin_popcountll(ends & (bit - 1)), now.lines};
            now.row_count += (ends & bit) != 0;
        } while (breaks &= breaks - 1);
        now.start_count = (uint32_t)(put(now.starts + now.start_count, ends, at + 1) - now.starts);
    }
    *index = now;
}

static inline uint64_t running_parity_baseline(uint64_t bits) { return running_parity(bits); }

static inline void index_rows_baseline(const Dialect *dialect, const uint8_t *data, size_t at, size_t stop, RowIndex *index) {
    index_rows_with(match64_baseline, put_places_baseline, running_parity_baseline, dialect, data, at, stop, index);
}

#if defined(__x86_64__)
FOR_AVX2 static inline uint64_t running_parity_clmul(uint64_t bits) {
    return _mm_cvtsi128_si64(_mm_clmulepi64_si128(_mm_cvtsi64_si128(bits), _mm_set1_epi8(-1), 0));
}

/* Short fields come in clusters, so a branch on whether a block has more than four is unpredictable. */
FOR_AVX2 static inline uint32_t *put_8_places(uint32_t *out, uint64_t mask, size_t base) {
    uint32_t *end = out + __builtin_popcountll(mask);
    do {
        for (int i = 0; i < 8; i++, mask = _blsr_u64(mask)) *out++ = (uint32_t)(base + _tzcnt_u64(mask));
    } while (mask);
    return end;
}

FOR_AVX2 static inline void index_rows_avx2(const Dialect *dialect, const uint8_t *data, size_t at, size_t stop, RowIndex *index) {
    index_rows_with(match64_avx2, put_8_places, running_parity_clmul, dialect, data, at, stop, index);
}

FOR_AVX512 static inline void index_rows_avx512(const Dialect *dialect, const uint8_t *data, size_t at, size_t stop, RowIndex *index) {
    index_rows_with(match64_avx512, put_places_avx512, running_parity_clmul, dialect, data, at, stop, index);
}

/* Rows of short fields have about 16 in a block, so a branch on that would be unpredictable. */
FOR_AVX512_VBMI2 static inline uint32_t *put_32_places(uint32_t *out, uint64_t mask, size_t base) {
    return put_compressed(out, mask, base, 2);
}

FOR_AVX512_VBMI2 static inline void index_rows_vbmi2(const Dialect *dialect, const uint8_t *data, size_t at, size_t stop, RowIndex *index) {
    index_rows_with(match64_avx512, put_32_places, running_parity_clmul, dialect, data, at, stop, index);
}
#endif

#define index_rows_at(level, ...) by_level(level, index_rows_baseline, index_rows_avx2, index_rows_avx512, index_rows_vbmi2)(__VA_ARGS__)

/* string_stops: bit i, of 32, says that at[i] is a quote, a backslash or a control character. */

HIT_INLINE uint32_t string_stops_scalar(const uint8_t *at) {
    uint32_t mask = 0;
    for (int i = 0; i < 32; i++) mask |= (uint32_t)(at[i] == '"' || at[i] == '\\' || at[i] < ' ') << i;
    return mask;
}

#if defined(__x86_64__)
HIT_INLINE uint32_t string_stops(const uint8_t *at) {
    uint32_t mask = 0;
    for (int i = 0; i < 32; i += 16) {
        __m128i bytes = _mm_loadu_si128((const __m128i *)(at + i));
        /* Flipping bit 1 turns a quote into a space and keeps the controls below it. */
        __m128i flipped = _mm_xor_si128(bytes, _mm_set1_epi8(2));
        __m128i low = _mm_cmpeq_epi8(_mm_min_epu8(flipped, _mm_set1_epi8(' ')), flipped);
        mask |= (uint32_t)_mm_movemask_epi8(_mm_or_si128(low, _mm_cmpeq_epi8(bytes, _mm_set1_epi8('\\')))) << i;
    }
    return mask;
}
#elif defined(__aarch64__)
HIT_INLINE uint32_t bits32(uint8x16_t low, uint8x16_t high) {
    const uint8x16_t bits = vreinterpretq_u8_u64(vdupq_n_u64(0x8040201008040201ULL));
    uint8x16_t sums = vpaddq_u8(vandq_u8(low, bits), vandq_u8(high, bits));
    sums = vpaddq_u8(sums, sums);
    return vgetq_lane_u32(vreinterpretq_u32_u8(vpaddq_u8(sums, sums)), 0);
}

HIT_INLINE uint32_t string_stops(const uint8_t *at) {
    uint8x16_t part[2];
    for (int i = 0; i < 2; i++) {
        uint8x16_t bytes = vld1q_u8(at + 16 * i);
        uint8x16_t low = vcleq_u8(veorq_u8(bytes, vdupq_n_u8(2)), vdupq_n_u8(' '));
        part[i] = vorrq_u8(low, vceqq_u8(bytes, vdupq_n_u8('\\')));
    }
    return bits32(part[0], part[1]);
}
#else
#define string_stops string_stops_scalar
#endif

/* The number of leading digits in the next 8 bytes. */
HIT_INLINE int leading_digits(const uint8_t *at) {
    const uint64_t ones = 0x0101010101010101ULL, word = load64(at) ^ ones * '0';
    uint64_t others = ((word + ones * (0x80 - 10)) | word) & ones * 0x80; /* a carry spoils only later bytes */
    return others ? trailing_zeros(others) >> 3 : 8;
}

/* same_start: whether two runs of 32 bytes agree in the bytes whose bits are set in `mask`. */

HIT_INLINE int same_start_scalar(const uint8_t *a, const uint8_t *b, uint32_t mask) {
    for (int i = 0; mask; i++, mask >>= 1)
        if (mask & 1 && a[i] != b[i]) return 0;
    return 1;
}

#if defined(__x86_64__)
HIT_INLINE int same_start(const uint8_t *a, const uint8_t *b, uint32_t mask) {
    uint32_t equal = 0;
    for (int i = 0; i < 32; i += 16) {
        __m128i left = _mm_loadu_si128((const __m128i *)(a + i)), right = _mm_loadu_si128((const __m128i *)(b + i));
        equal |= (uint32_t)_mm_movemask_epi8(_mm_cmpeq_epi8(left, right)) << i;
    }
    return !(mask & ~equal);
}
#elif defined(__aarch64__)
HIT_INLINE int same_start(const uint8_t *a, const uint8_t *b, uint32_t mask) {
    return !(mask & ~bits32(vceqq_u8(vld1q_u8(a), vld1q_u8(b)), vceqq_u8(vld1q_u8(a + 16), vld1q_u8(b + 16))));
}
#else
#define same_start same_start_scalar
#endif

#endif
