/* Seeded XXH3-64, from the xxHash specification. It is part of the sketch file format.
 *
 * Each class of lengths has its own function, so that a caller who has sorted its keys by class
 * pays for no mispredicted branch. */
#ifndef HITTERS_XXH3_H
#define HITTERS_XXH3_H

#include "bits.h"

#define XXH3_P32_1 0x9E3779B1ULL
#define XXH3_P32_2 0x85EBCA77ULL
#define XXH3_P32_3 0xC2B2AE3DULL
#define XXH3_P64_1 0x9E3779B185EBCA87ULL
#define XXH3_P64_2 0xC2B2AE3D27D4EB4FULL
#define XXH3_P64_3 0x165667B19E3779F9ULL
#define XXH3_P64_4 0x85EBCA77C2B2AE63ULL
#define XXH3_P64_5 0x27D4EB2F165667C5ULL

static const uint8_t xxh3_secret[193] =
    "\xb8\xfe\x6c\x39\x23\xa4\x4b\xbe\x7c\x01\x81\x2c\xf7\x21\xad\x1c\xde\xd4\x6d\xe9\x83\x90\x97\xdb"
    "\x72\x40\xa4\xa4\xb7\xb3\x67\x1f\xcb\x79\xe6\x4e\xcc\xc0\xe5\x78\x82\x5a\xd0\x7d\xcc\xff\x72\x21"
    "\xb8\x08\x46\x74\xf7\x43\x24\x8e\xe0\x35\x90\xe6\x81\x3a\x26\x4c\x3c\x28\x52\xbb\x91\xc3\x00\xcb"
    "\x88\xd0\x65\x8b\x1b\x53\x2e\xa3\x71\x64\x48\x97\xa2\x0d\xf9\x4e\x38\x19\xef\x46\xa9\xde\xac\xd8"
    "\xa8\xfa\x76\x3f\xe3\x9c\x34\x3f\xf9\xdc\xbb\xc7\xc7\x0b\x4f\x1d\x8a\x51\xe0\x4b\xcd\xb4\x59\x31"
    "\xc8\x9f\x7e\xc9\xd9\x78\x73\x64\xea\xc5\xac\x83\x34\xd3\xeb\xc3\xc5\x81\xa0\xff\xfa\x13\x63\xeb"
    "\x17\x0d\xdd\x51\xb7\xf0\xda\x49\xd3\x16\x55\x26\x29\xd4\x68\x9e\x2b\x16\xbe\x58\x7d\x47\xa1\xfc"
    "\x8f\xf8\xb8\xd1\x7a\xd0\x31\xce\x45\xcb\x3a\x8f\x95\x16\x04\x28\xaf\xd7\xfb\xca\xbb\x4b\x40\x7e";

HIT_INLINE uint64_t xxh3_secret_pair(int at) {
    return load64(xxh3_secret + at) ^ load64(xxh3_secret + at + 8);
}

HIT_INLINE uint64_t xxh3_finish(uint64_t h) {
    h = (h ^ h >> 37) * 0x165667919E3779F9ULL;
    return h ^ h >> 32;
}

HIT_INLINE uint64_t xxh3_0_to_3(const uint8_t *key, size_t size, uint64_t seed) {
    uint64_t h = seed ^ xxh3_secret_pair(56);
    if (size) {
        uint64_t bytes = key[size - 1] | size << 8 | key[0] << 16 | (uint64_t)key[size >> 1] << 24;
        h = bytes ^ ((load32(xxh3_secret) ^ load32(xxh3_secret + 4)) + seed);
    }
    h = (h ^ h >> 33) * XXH3_P64_2;
    h = (h ^ h >> 29) * XXH3_P64_3;
    return h ^ h >> 32;
}

HIT_INLINE uint64_t xxh3_4_to_8(const uint8_t *key, size_t size, uint64_t seed) {
    seed ^= (uint64_t)__builtin_bswap32((uint32_t)seed) << 32;
    uint64_t h = (load32(key + size - 4) | load32(key) << 32) ^ (xxh3_secret_pair(8) - seed);
    h = (h ^ (h << 49 | h >> 15) ^ (h << 24 | h >> 40)) * 0x9FB21C651E98DF25ULL;
    h = (h ^ ((h >> 35) + size)) * 0x9FB21C651E98DF25ULL;
    return h ^ h >> 28;
}

HIT_INLINE uint64_t xxh3_9_to_16(const uint8_t *key, size_t size, uint64_t seed) {
    uint64_t first = load64(key) ^ (xxh3_secret_pair(24) + seed);
    uint64_t last = load64(key + size - 8) ^ (xxh3_secret_pair(40) - seed);
    return xxh3_finish(size + __builtin_bswap64(first) + last + fold(first, last));
}

HIT_INLINE uint64_t xxh3_mix(const uint8_t *at, size_t secret_at, uint64_t seed) {
    return fold(load64(at) ^ (load64(xxh3_secret + secret_at) + seed),
                load64(at + 8) ^ (load64(xxh3_secret + secret_at + 8) - seed));
}

static inline uint64_t xxh3_129_to_240(const uint8_t *key, size_t size, uint64_t seed) {
    uint64_t h = size * XXH3_P64_1;
    for (size_t i = 0; i < 8; i++) h += xxh3_mix(key + 16 * i, 16 * i, seed);
    h = xxh3_finish(h);
    for (size_t i = 8; i < size / 16; i++) h += xxh3_mix(key + 16 * i, 16 * (i - 8) + 3, seed);
    return xxh3_finish(h + xxh3_mix(key + size - 16, 119, seed));
}

HIT_INLINE void xxh3_stripe(uint64_t *lanes, const uint8_t *at, const uint8_t *secret) {
    for (int i = 0; i < 8; i++) {
        uint64_t word = load64(at + 8 * i), keyed = word ^ load64(secret + 8 * i);
        lanes[i ^ 1] += word;
        lanes[i] += (keyed & 0xffffffff) * (keyed >> 32);
    }
}

static inline uint64_t xxh3_from_241(const uint8_t *key, size_t size, uint64_t seed) {
    uint64_t words[24];
    for (int i = 0; i < 24; i++) words[i] = load64(xxh3_secret + 8 * i) + (i & 1 ? -seed : seed);
    const uint8_t *secret = (const uint8_t *)words;
    uint64_t lanes[8] = {XXH3_P32_3, XXH3_P64_1, XXH3_P64_2, XXH3_P64_3,
                         XXH3_P64_4, XXH3_P32_2, XXH3_P64_5, XXH3_P32_1};
    for (size_t stripe = 0; stripe < (size - 1) / 64; stripe++) {
        xxh3_stripe(lanes, key + 64 * stripe, secret + 8 * (stripe % 16));
        if (stripe % 16 == 15)
            for (int i = 0; i < 8; i++)
                lanes[i] = (lanes[i] ^ lanes[i] >> 47 ^ words[16 + i]) * XXH3_P32_1;
    }
    xxh3_stripe(lanes, key + size - 64, secret + 121);
    uint64_t h = size * XXH3_P64_1;
    for (int i = 0; i < 8; i += 2)
        h += fold(lanes[i] ^ load64(secret + 11 + 8 * i), lanes[i + 1] ^ load64(secret + 19 + 8 * i));
    return xxh3_finish(h);
}

HIT_INLINE uint64_t xxh3_from_17(const uint8_t *key, size_t size, uint64_t seed) {
    if (size > 128) return (size > 240 ? xxh3_from_241 : xxh3_129_to_240)(key, size, seed);
    uint64_t h = size * XXH3_P64_1;
    for (size_t i = 0; 32 * i < size; i++)
        h += xxh3_mix(key + 16 * i, 32 * i, seed) +
             xxh3_mix(key + size - 16 * (i + 1), 32 * i + 16, seed);
    return xxh3_finish(h);
}

static inline uint64_t xxh3(const uint8_t *key, size_t size, uint64_t seed) {
    if (size > 16) return xxh3_from_17(key, size, seed);
    if (size > 8) return xxh3_9_to_16(key, size, seed);
    return size > 3 ? xxh3_4_to_8(key, size, seed) : xxh3_0_to_3(key, size, seed);
}

#endif
