/* Short keys and their hashes, eight at a time, for the AVX512 level. Each routine gives exactly what
 * the scalar code of its caller does, and leaves that code the long keys.
 *
 * Keys need 16 bytes of padding, and each array needs room for `count` rounded up to 8. */
#ifndef HITTERS_SIMD_KEYS_H
#define HITTERS_SIMD_KEYS_H

#include "simd.h"
#include "xxh3.h"

#if defined(__x86_64__)
typedef uint64_t Lanes __attribute__((vector_size(64)));
typedef struct {
    Lanes low, high;
} Pair;
typedef struct {
    Lanes low, high, size; /* the first 16 bytes of each key, and its length */
} EightKeys;

#define every(value) ((Lanes)_mm512_set1_epi64((long long)(value)))
/* Unlike C's shifts, these give 0 from 64 on. */
#define shift_up(lanes, by) ((Lanes)_mm512_sllv_epi64((__m512i)(lanes), (__m512i)(by)))
#define shift_down(lanes, by) ((Lanes)_mm512_srlv_epi64((__m512i)(lanes), (__m512i)(by)))
#define above(lanes, value) _mm512_cmpgt_epu64_mask((__m512i)(lanes), (__m512i)every(value))
#define where(mask, yes, no) ((Lanes)_mm512_mask_blend_epi64(mask, (__m512i)(no), (__m512i)(yes)))
#define first_lanes(count) ((__mmask8)((count) < 8 ? (1 << (count)) - 1 : 0xff))
#define swapped(lanes) ((Lanes)_mm512_shuffle_epi32((__m512i)(lanes), _MM_PERM_CDAB)) /* the halves of each */
#define times32(a, b) ((Lanes)_mm512_mul_epu32((__m512i)(a), (__m512i)(b)))

FOR_AVX512 HIT_INLINE __m512i load_four(const uint8_t *const *keys) {
    __m512i all = _mm512_castsi128_si512(_mm_loadu_si128((const __m128i *)keys[0]));
    all = _mm512_inserti32x4(all, _mm_loadu_si128((const __m128i *)keys[1]), 1);
    all = _mm512_inserti32x4(all, _mm_loadu_si128((const __m128i *)keys[2]), 2);
    return _mm512_inserti32x4(all, _mm_loadu_si128((const __m128i *)keys[3]), 3);
}

/* The first 16 bytes at each of eight places. */
FOR_AVX512 HIT_INLINE Pair load_pairs(const uint8_t *const *places) {
    __m512i front = load_four(places), back = load_four(places + 4);
    const Lanes even = {0, 2, 4, 6, 8, 10, 12, 14};
    return (Pair){(Lanes)_mm512_permutex2var_epi64(front, (__m512i)even, back),
                  (Lanes)_mm512_permutex2var_epi64(front, (__m512i)(even + 1), back)};
}

FOR_AVX512 HIT_INLINE EightKeys load_eight(const uint8_t *const *keys, const uint32_t *sizes, size_t left) {
    if (__builtin_expect(left < 8, 0)) {
        const uint8_t *last[8];
        for (size_t i = 0; i < 8; i++) last[i] = keys[i < left ? i : 0];
        Pair words = load_pairs(last);
        return (EightKeys){words.low, words.high, (Lanes)_mm512_cvtepu32_epi64(_mm256_maskz_loadu_epi32(first_lanes(left), sizes))};
    }
    Pair words = load_pairs(keys);
    return (EightKeys){words.low, words.high, (Lanes)_mm512_cvtepu32_epi64(_mm256_loadu_si256((const __m256i *)sizes))};
}

FOR_AVX512 HIT_INLINE Pair multiply_lanes(Lanes a, Lanes b) {
    Lanes low = times32(a, b), middle = times32(swapped(a), b) + (low >> 32);
    Lanes other = times32(a, swapped(b)) + (middle & 0xffffffff);
    return (Pair){(Lanes)_mm512_mask_shuffle_epi32((__m512i)low, 0xaaaa, (__m512i)other, _MM_PERM_CDAB),
                     times32(swapped(a), swapped(b)) + (middle >> 32) + (other >> 32)};
}

FOR_AVX512 HIT_INLINE Lanes fold_lanes(Lanes a, Lanes b) {
    Pair product = multiply_lanes(a, b);
    return product.low ^ product.high;
}

/* Write the lanes whose bits are set, and then others up to eight. Returns how many are set. */
FOR_AVX512 HIT_INLINE size_t keep_lanes(void *out, __mmask8 mask, Lanes lanes) {
    _mm512_storeu_si512(out, _mm512_mask_compress_epi64((__m512i)lanes, mask, (__m512i)lanes));
    return __builtin_popcount(mask);
}

/* Write the places, from `first`, of the set bits. Returns how many there are. */
FOR_AVX512 HIT_INLINE size_t list_lanes(uint32_t *out, __mmask8 mask, size_t first) {
    __m256i places = _mm256_add_epi32(_mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7), _mm256_set1_epi32((int)first));
    _mm256_storeu_si256((__m256i *)out, _mm256_maskz_compress_epi32(mask, places));
    return __builtin_popcount(mask);
}

/* The lines between `count` + 1 line ends, which are places in `text`. */
FOR_AVX512 static inline void line_lanes(const uint8_t *text, const uint32_t *ends, size_t count, const uint8_t **lines, uint32_t *sizes) {
    for (size_t at = 0; at < count; at += 8) {
        const __mmask8 present = first_lanes(count - at);
        __m256i starts = _mm256_add_epi32(_mm256_maskz_loadu_epi32(present, ends + at), _mm256_set1_epi32(1));
        _mm256_mask_storeu_epi32(sizes + at, present, _mm256_sub_epi32(_mm256_maskz_loadu_epi32(present, ends + at + 1), starts));
        _mm512_mask_storeu_epi64(lines + at, present, (__m512i)((Lanes)_mm512_cvtepu32_epi64(starts) + (uintptr_t)text));
    }
}

#define XXH3_MIX_4_TO_8 0x9FB21C651E98DF25ULL
#define XXH3_FINISH 0x165667919E3779F9ULL
#define rotated_twice(h) ((Lanes)_mm512_rol_epi64((__m512i)(h), 49) ^ (Lanes)_mm512_rol_epi64((__m512i)(h), 24))
#define shuffled(lanes, picks) ((Lanes)_mm512_shuffle_epi8((__m512i)(lanes), (__m512i)((picks) + ODD_LANES)))
#define ODD_LANES ((Lanes){0, 1, 0, 1, 0, 1, 0, 1} * 0x0808080808080808)

FOR_AVX512 HIT_INLINE Lanes last_word(EightKeys key) {
    return shift_down(key.low, (key.size << 3) - 64) | shift_up(key.high, 128 - (key.size << 3));
}

FOR_AVX512 HIT_INLINE Lanes xxh3_4_to_8_lanes(EightKeys key, uint64_t flip) {
    Lanes h = ((shift_down(key.low, (key.size << 3) - 32) & 0xffffffff) | key.low << 32) ^ flip;
    h = (h ^ rotated_twice(h)) * XXH3_MIX_4_TO_8;
    h = (h ^ ((h >> 35) + key.size)) * XXH3_MIX_4_TO_8;
    return h ^ h >> 28;
}

FOR_AVX512 HIT_INLINE Lanes xxh3_9_to_16_lanes(EightKeys key, uint64_t seed) {
    Lanes first = key.low ^ (xxh3_secret_pair(24) + seed), last = last_word(key) ^ (xxh3_secret_pair(40) - seed);
    Lanes h = key.size + shuffled(first, 0x0001020304050607) + last + fold_lanes(first, last);
    h = (h ^ h >> 37) * XXH3_FINISH;
    return h ^ h >> 32;
}

/* XXH3 has a formula for 0 to 3 bytes, one for 4 to 8 and one for 9 to 16. Each picks bytes, flips bits,
 * and multiplies twice, so with its constants looked up by the length they can share the multiplications. */
typedef struct {
    Lanes picks[2], flips[2]; /* by length, up to 9, which stands for all greater */
} ByLength;

#define look_up(table, size) ((Lanes)_mm512_permutex2var_epi64((__m512i)(table)[0], (__m512i)(size), (__m512i)(table)[1]))

FOR_AVX512 HIT_INLINE ByLength xxh3_by_length(uint64_t seed, uint64_t flip_4_to_8) {
    const uint64_t none = 0x8080808080808080, tiny = (load32(xxh3_secret) ^ load32(xxh3_secret + 4)) + seed;
    const uint64_t empty = seed ^ xxh3_secret_pair(56), spread = tiny ^ tiny >> 33; /* no byte of the key reaches bit 33 */
    return (ByLength){
        {{none, none << 32 | 0x00008000, none << 32 | 0x01008001, none << 32 | 0x01008002, 0x0302010003020100,
          0x0302010004030201, 0x0302010005040302, 0x0302010006050403}, {0x0302010007060504, 0x0706050403020100}},
        {{empty ^ empty >> 33, spread ^ 0x100, spread ^ 0x200, spread ^ 0x300, flip_4_to_8, flip_4_to_8, flip_4_to_8, flip_4_to_8},
         {flip_4_to_8, xxh3_secret_pair(24) + seed}}};
}

FOR_AVX512 HIT_INLINE Lanes xxh3_mixed_lanes(EightKeys key, uint64_t seed, const ByLength *by) {
    const __mmask8 wide = above(key.size, 8), middling = above(key.size, 3) & ~wide;
    const Lanes length = (Lanes)_mm512_min_epu32((__m512i)key.size, (__m512i)every(9));
    Lanes first = shuffled(key.low, look_up(by->picks, length)) ^ look_up(by->flips, length);
    first = where(middling, first ^ rotated_twice(first), first);
    Lanes second = where(middling, every(XXH3_MIX_4_TO_8), every(XXH3_P64_2));
    second = where(wide, last_word(key) ^ (xxh3_secret_pair(40) - seed), second);
    Pair product = multiply_lanes(first, second);
    Lanes h = where(wide, key.size + shuffled(first, 0x0001020304050607) + second + (product.low ^ product.high), product.low);
    Lanes shifted = shift_down(h, where(wide, every(37), where(middling, every(35), every(29))));
    h ^= where(middling, shifted + key.size, shifted);
    h *= where(wide, every(XXH3_FINISH), where(middling, every(XXH3_MIX_4_TO_8), every(XXH3_P64_3)));
    return h ^ shift_down(h, where(middling, every(28), every(32)));
}

/* XXH3 of the keys of at most 16 bytes. Lists the places of the others in `rest`, and returns how
 * many they are. */
FOR_AVX512 static inline size_t xxh3_lanes(const uint8_t *const *keys, const uint32_t *sizes, size_t count, uint64_t seed,
                                           uint64_t *hashes, uint32_t *rest) {
    uint32_t least = UINT32_MAX, most = 0;
    for (size_t i = 0; i < count; i++) {
        least = sizes[i] < least ? sizes[i] : least;
        most = sizes[i] > most ? sizes[i] : most;
    }
    const uint64_t flip = xxh3_secret_pair(8) - (seed ^ (uint64_t)__builtin_bswap32((uint32_t)seed) << 32);
    const ByLength by_length = xxh3_by_length(seed, flip);
    size_t left_over = 0;
    for (size_t at = 0; at < count; at += 8) {
        EightKeys key = load_eight(keys + at, sizes + at, count - at);
        Lanes hash = least > 8 ? xxh3_9_to_16_lanes(key, seed)
                     : least > 3 && most <= 8 ? xxh3_4_to_8_lanes(key, flip) : xxh3_mixed_lanes(key, seed, &by_length);
        if (most > 16) left_over += list_lanes(rest + left_over, above(key.size, 16), at);
        memcpy(hashes + at, &hash, 64);
    }
    return left_over;
}

/* Keep those of the hashes that would change a register of ExaLogLog, and return how many they are.
 * None above `ceiling` would. */
FOR_AVX512 static inline size_t news_lanes(const uint32_t *registers, int precision, uint64_t ceiling, uint64_t *hashes, size_t count) {
    const uint64_t low_bits = (4ULL << precision) - 1;
    size_t low = ceiling == UINT64_MAX ? count : 0, kept = 0;
    for (size_t at = low; at < count; at += 8) {
        Lanes hash = (Lanes)_mm512_loadu_si512(hashes + at);
        low += keep_lanes(hashes + low, ~above(hash, ceiling) & first_lanes(count - at), hash);
    }
    for (size_t at = 0; at < low; at += 8) {
        const uint64_t *h = hashes + at;
#define state_of(i) (int)*(const uint32_t *)((const uint8_t *)registers + (h[i] & (low_bits - 3)))
        Lanes state = (Lanes)_mm512_cvtepu32_epi64(_mm256_setr_epi32(state_of(0), state_of(1), state_of(2), state_of(3),
                                                                     state_of(4), state_of(5), state_of(6), state_of(7)));
#undef state_of
        Lanes hash = (Lanes)_mm512_loadu_si512(h);
        Lanes value = ((Lanes)_mm512_lzcnt_epi64((__m512i)(hash | low_bits)) << 2) + (hash & 3) + 1, top = state >> 24;
        Lanes unseen = shift_down(every(1 << 24), top - value) & ~state & 0xffffff;
        __mmask8 news = _mm512_cmpgt_epu64_mask((__m512i)value, (__m512i)top) | above(unseen, 0);
        if (news) kept += keep_lanes(hashes + kept, news & first_lanes(low - at), hash);
    }
    return kept;
}
#else
#define line_lanes(...) (void)0
#define xxh3_lanes(...) 0
#define news_lanes(...) 0
#endif

#endif
