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

typedef void index_rows_t(const Dialect *dialect, const uint8_t *data, size_t at, size_t stop, RowIndex *index);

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

/* The vector versions differ only in the two routines that are inlined here. */
HIT_INLINE void index_rows_with(uint64_t (*match)(const uint8_t *, uint8_t), uint32_t *(*put)(uint32_t *, uint64_t, size_t),
                                const Dialect *dialect, const uint8_t *data, size_t at, size_t stop, RowIndex *index) {
    const uint8_t delimiter = dialect->delimiter[0], newline = dialect->newline;
    const uint64_t quoting = dialect->quoting ? ~0ULL : 0;
    RowIndex now = *index;
    for (; at < stop; at += 64) {
        uint64_t valid = valid64(stop - at), breaks = match(data + at, newline) & valid;
        uint64_t ends = (match(data + at, delimiter) & valid) | breaks;
        uint64_t quotes = match(data + at, '"') & valid & quoting;
        if (quotes | now.inside) {
            uint64_t inside = running_parity(quotes) ^ -now.inside, stray;
            while ((stray = quotes & inside & ~((ends | quotes) << 1 | now.may_open))) {
                stray &= -stray;
                quotes ^= stray;
                inside ^= -stray;
            }
            ends &= ~inside;
            now.inside = inside >> 63;
        }
        now.may_open = (ends | quotes) >> 63;
        do { /* once even for none: whether a block has a line end is a coin toss */
            uint64_t bit = breaks & -breaks;
            now.lines += bit != 0;
            now.rows[now.row_count] = (RowEnd){now.start_count + __builtin_popcountll(ends & (bit - 1)), now.lines};
            now.row_count += (ends & bit) != 0;
        } while (breaks &= breaks - 1);
        now.start_count = (uint32_t)(put(now.starts + now.start_count, ends, at + 1) - now.starts);
    }
    *index = now;
}

static inline uint64_t match64_baseline(const uint8_t *at, uint8_t byte) { return match64(at, byte); }
static inline uint32_t *put_places_baseline(uint32_t *out, uint64_t mask, size_t base) { return put_places(out, mask, base); }

static inline void index_rows_baseline(const Dialect *dialect, const uint8_t *data, size_t at, size_t stop, RowIndex *index) {
    index_rows_with(match64_baseline, put_places_baseline, dialect, data, at, stop, index);
}

#if defined(__x86_64__)
#define HIT_AVX2 __attribute__((target("avx2,bmi,bmi2,popcnt"))) static inline
#define HIT_AVX512 __attribute__((target("avx512f,avx512bw,avx512vbmi2,bmi,bmi2,popcnt"))) static inline

HIT_AVX2 uint64_t match64_avx2(const uint8_t *at, uint8_t byte) {
    uint64_t mask = 0;
    for (int i = 0; i < 64; i += 32) {
        __m256i equal = _mm256_cmpeq_epi8(_mm256_loadu_si256((const __m256i *)(at + i)), _mm256_set1_epi8(byte));
        mask |= (uint64_t)(uint32_t)_mm256_movemask_epi8(equal) << i;
    }
    return mask;
}

HIT_AVX2 void index_rows_avx2(const Dialect *dialect, const uint8_t *data, size_t at, size_t stop, RowIndex *index) {
    index_rows_with(match64_avx2, put_places_baseline, dialect, data, at, stop, index);
}

HIT_AVX512 uint64_t match64_avx512(const uint8_t *at, uint8_t byte) {
    return _mm512_cmpeq_epi8_mask(_mm512_loadu_si512(at), _mm512_set1_epi8(byte));
}

HIT_AVX512 uint32_t *put_places_avx512(uint32_t *out, uint64_t mask, size_t base) {
    const __m512i ordinals = _mm512_set_epi64(0x3f3e3d3c3b3a3938, 0x3736353433323130, 0x2f2e2d2c2b2a2928, 0x2726252423222120,
                                              0x1f1e1d1c1b1a1918, 0x1716151413121110, 0x0f0e0d0c0b0a0908, 0x0706050403020100);
    __m512i found = _mm512_maskz_compress_epi8(mask, ordinals);
    uint32_t *end = out + __builtin_popcountll(mask);
    do { /* 32 at a time: rows of short fields have about 16, so a branch on that would be a guess */
        for (int i = 0; i < 2; i++, out += 16) {
            __m512i wide = _mm512_cvtepu8_epi32(_mm512_castsi512_si128(found));
            _mm512_storeu_si512(out, _mm512_add_epi32(wide, _mm512_set1_epi32((int)base)));
            found = _mm512_alignr_epi32(found, found, 4);
        }
    } while (out < end);
    return end;
}

HIT_AVX512 void index_rows_avx512(const Dialect *dialect, const uint8_t *data, size_t at, size_t stop, RowIndex *index) {
    index_rows_with(match64_avx512, put_places_avx512, dialect, data, at, stop, index);
}
#endif

/* List the versions of index_rows that this processor runs, narrowest first. There are 2 to 4. */
static inline int index_rows_versions(index_rows_t **versions) {
    find_all_t *finders[4];
    int count = find_all_versions(finders);
    versions[0] = index_rows_scalar;
    versions[1] = index_rows_baseline;
#if defined(__x86_64__)
    for (int i = 2; i < count; i++) versions[i] = finders[i] == find_all_avx2 ? index_rows_avx2 : index_rows_avx512;
#endif
    return count;
}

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

/* How many of the next 8 bytes are digits, before one that is not. */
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

/* between_blanks: find fields, which runs of spaces and tabs separate, by their rising numbers from 1.
 * Says whether the record has them all. */

typedef struct {
    const uint8_t *data;
    size_t size;
} FieldSpan;

typedef int (*FieldFinder)(const uint8_t *record, size_t size, const ptrdiff_t *numbers, size_t count, FieldSpan *spans);

/* Each field has two edges, its first byte and the one after its last. `nth` gives a set bit's place. */
HIT_INLINE int between_blanks_with(uint64_t (*match)(const uint8_t *, uint8_t), int (*nth)(uint64_t, size_t),
                                   const uint8_t *record, size_t size, const ptrdiff_t *numbers, size_t count, FieldSpan *spans) {
    size_t passed = 0, found = 0, wanted = 2 * numbers[0] - 2;
    uint64_t carry = 0;
    if (size >= 64) { /* Which of the first two blocks has an edge is hard to predict, so look at both. */
        uint64_t first = ~(match(record, ' ') | match(record, '\t'));
        uint64_t second = ~(match(record + 64, ' ') | match(record + 64, '\t')) & valid64(size - 64);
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
        uint64_t filled = ~(match(record + at, ' ') | match(record + at, '\t')) & valid64(size - at);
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

static inline int nth_bit(uint64_t bits, size_t before) {
    while (before--) bits &= bits - 1;
    return trailing_zeros(bits);
}

static inline int between_blanks_baseline(const uint8_t *record, size_t size, const ptrdiff_t *numbers, size_t count, FieldSpan *spans) {
    return between_blanks_with(match64_baseline, nth_bit, record, size, numbers, count, spans);
}

#if defined(__x86_64__)
HIT_AVX2 int nth_bit_bmi2(uint64_t bits, size_t before) { return trailing_zeros(_pdep_u64(1ULL << before, bits)); }

HIT_AVX2 int between_blanks_avx2(const uint8_t *record, size_t size, const ptrdiff_t *numbers, size_t count, FieldSpan *spans) {
    return between_blanks_with(match64_avx2, nth_bit_bmi2, record, size, numbers, count, spans);
}
#endif

/* The widest version that this processor runs, or the baseline. */
static inline FieldFinder between_blanks_version(int widest) {
#if defined(__x86_64__)
    if (widest && __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi2")) return between_blanks_avx2;
#endif
    return between_blanks_baseline;
}

#endif
