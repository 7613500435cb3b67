/* Hashing short keys eight at a time, where the processor has AVX-512. Each routine gives exactly
 * what the scalar code of its caller does, and leaves that code the long keys.
 *
 * Keys need 16 bytes of padding, and each array needs room for `count` rounded up to 8. */
#ifndef HITTERS_SIMD_KEYS_H
#define HITTERS_SIMD_KEYS_H

#include "simd.h"
#include "xxh3.h"

#if defined(__x86_64__)
#define has_key_lanes() (__builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512vl"))
#define WIDE __attribute__((target("avx512f,avx512dq,avx512bw,avx512vl,popcnt")))

typedef uint64_t Lanes __attribute__((vector_size(64)));
typedef struct {
    Lanes low, high, size; /* the first 16 bytes of each key, and its length */
} EightKeys;

#define every(value) ((Lanes)_mm512_set1_epi64((long long)(value)))
/* Unlike C's shifts, these give 0 from 64 on. */
#define shift_up(lanes, by) ((Lanes)_mm512_sllv_epi64((__m512i)(lanes), (__m512i)(by)))
#define shift_down(lanes, by) ((Lanes)_mm512_srlv_epi64((__m512i)(lanes), (__m512i)(by)))
#define above(lanes, value) _mm512_cmpgt_epu64_mask((__m512i)(lanes), (__m512i)every(value))
#define where(mask, yes, no) ((Lanes)_mm512_mask_blend_epi64(mask, (__m512i)(no), (__m512i)(yes)))
#define times32(a, b) ((Lanes)_mm512_mul_epu32((__m512i)(a), (__m512i)(b)))

WIDE HIT_INLINE __m512i load_four(const uint8_t *const *keys) {
    __m512i all = _mm512_castsi128_si512(_mm_loadu_si128((const __m128i *)keys[0]));
    all = _mm512_inserti32x4(all, _mm_loadu_si128((const __m128i *)keys[1]), 1);
    all = _mm512_inserti32x4(all, _mm_loadu_si128((const __m128i *)keys[2]), 2);
    return _mm512_inserti32x4(all, _mm_loadu_si128((const __m128i *)keys[3]), 3);
}

WIDE HIT_INLINE EightKeys load_eight(const uint8_t *const *keys, const uint32_t *sizes, size_t left) {
    const uint8_t *last[8];
    __mmask8 present = 0xff;
    if (left < 8) {
        for (size_t i = 0; i < 8; i++) last[i] = keys[i < left ? i : 0];
        keys = last;
        present = (__mmask8)((1 << left) - 1);
    }
    __m512i front = load_four(keys), back = load_four(keys + 4);
    const Lanes even = {0, 2, 4, 6, 8, 10, 12, 14};
    return (EightKeys){(Lanes)_mm512_permutex2var_epi64(front, (__m512i)even, back),
                       (Lanes)_mm512_permutex2var_epi64(front, (__m512i)(even + 1), back),
                       (Lanes)_mm512_cvtepu32_epi64(_mm256_maskz_loadu_epi32(present, sizes))};
}

WIDE HIT_INLINE Lanes fold_lanes(Lanes a, Lanes b) {
    Lanes low = times32(a, b), middle = times32(a >> 32, b) + (low >> 32);
    Lanes other = times32(a, b >> 32) + (middle & 0xffffffff);
    return (other << 32 | (low & 0xffffffff)) ^ (times32(a >> 32, b >> 32) + (middle >> 32) + (other >> 32));
}

/* Write the places, from `first`, of the set bits. Returns how many there are. */
WIDE HIT_INLINE size_t list_lanes(uint32_t *out, __mmask8 mask, size_t first) {
    __m256i places = _mm256_add_epi32(_mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7), _mm256_set1_epi32((int)first));
    _mm256_storeu_si256((__m256i *)out, _mm256_maskz_compress_epi32(mask, places));
    return __builtin_popcount(mask);
}

/* XXH3 of the keys of at most 16 bytes. Lists the places of the others in `rest`, and returns how
 * many they are. */
WIDE static inline size_t xxh3_lanes(const uint8_t *const *keys, const uint32_t *sizes, size_t count, uint64_t seed,
                                     uint64_t *hashes, uint32_t *rest) {
    uint32_t least = UINT32_MAX, most = 0;
    for (size_t i = 0; i < count; i++) {
        least = sizes[i] < least ? sizes[i] : least;
        most = sizes[i] > most ? sizes[i] : most;
    }
    const Lanes reversed = (Lanes){0, 1, 0, 1, 0, 1, 0, 1} * 0x0808080808080808 + 0x0001020304050607;
    const uint64_t turned = seed ^ (uint64_t)__builtin_bswap32((uint32_t)seed) << 32;
    size_t left_over = 0;
    for (size_t at = 0; at < count; at += 8) {
        EightKeys key = load_eight(keys + at, sizes + at, count - at);
        Lanes bits = key.size << 3, hash = {0};
        if (least <= 3) {
            Lanes h = (shift_down(key.low, bits - 8) & 0xff) | key.size << 8 | (key.low & 0xff) << 16 |
                      (shift_down(key.low, key.size >> 1 << 3) & 0xff) << 24;
            h ^= (load32(xxh3_secret) ^ load32(xxh3_secret + 4)) + seed;
            h = where(above(key.size, 0), h, every(seed ^ xxh3_secret_pair(56)));
            h = (h ^ h >> 33) * XXH3_P64_2;
            h = (h ^ h >> 29) * XXH3_P64_3;
            hash = h ^ h >> 32;
        }
        if (least <= 8 && most > 3) {
            Lanes h = ((shift_down(key.low, bits - 32) & 0xffffffff) | key.low << 32) ^ (xxh3_secret_pair(8) - turned);
            h = (h ^ (Lanes)_mm512_rol_epi64((__m512i)h, 49) ^ (Lanes)_mm512_rol_epi64((__m512i)h, 24)) * 0x9FB21C651E98DF25ULL;
            h = (h ^ ((h >> 35) + key.size)) * 0x9FB21C651E98DF25ULL;
            hash = where(above(key.size, 3), h ^ h >> 28, hash);
        }
        if (least <= 16 && most > 8) {
            Lanes first = key.low ^ (xxh3_secret_pair(24) + seed);
            Lanes last = (shift_down(key.low, bits - 64) | shift_up(key.high, 128 - bits)) ^ (xxh3_secret_pair(40) - seed);
            Lanes h = key.size + (Lanes)_mm512_shuffle_epi8((__m512i)first, (__m512i)reversed) + last + fold_lanes(first, last);
            h = (h ^ h >> 37) * 0x165667919E3779F9ULL;
            hash = where(above(key.size, 8), h ^ h >> 32, hash);
        }
        if (most > 16) left_over += list_lanes(rest + left_over, above(key.size, 16), at);
        memcpy(hashes + at, &hash, 64);
    }
    return left_over;
}

/* The head, the tail and the index hash of the keys that fit in a table's entry. Lists the places
 * of the others in `rest`, and returns how many they are. */
WIDE static inline size_t probe_lanes(const uint8_t *const *keys, const uint32_t *sizes, size_t count, const uint64_t *secret,
                                      uint64_t *heads, uint64_t *tails, uint32_t *hashes, uint32_t *rest) {
    const Lanes ones = every(-1), first_secret = every(secret[0]), second_secret = every(secret[1]);
    size_t left_over = 0;
    for (size_t at = 0; at < count; at += 8) {
        EightKeys key = load_eight(keys + at, sizes + at, count - at);
        Lanes head = key.low & ~shift_up(ones, key.size << 3);
        Lanes tail = (key.high & shift_down(ones, 128 - (key.size << 3))) | (key.size & 15) << 56;
        Lanes hash = fold_lanes(head ^ first_secret, tail ^ second_secret) * GOLDEN >> 32;
        memcpy(heads + at, &head, 64);
        memcpy(tails + at, &tail, 64);
        _mm256_storeu_si256((__m256i *)(hashes + at), _mm512_cvtepi64_epi32((__m512i)hash));
        __mmask8 outside = above(key.size, 16) | (above(key.size, 15) & above((tail >> 56) - 16, 110));
        left_over += list_lanes(rest + left_over, outside, at);
    }
    return left_over;
}
#else
#define has_key_lanes() 0
#define xxh3_lanes(...) 0
#define probe_lanes(...) 0
#endif

#endif
