/* Word-sized operations that C and Cython lack. */
#ifndef HITTERS_BITS_H
#define HITTERS_BITS_H

#include <stddef.h>
#include <stdint.h>
#include <string.h>

#if !defined(__SIZEOF_INT128__) || __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
#error "hitters needs GCC or Clang and a 64-bit little-endian processor"
#endif

#define HIT_INLINE static inline __attribute__((always_inline))

/* 2^64 over the golden ratio. Cython would make a Python object of so large a literal. */
#define GOLDEN 0x9E3779B97F4A7C15ULL

#define leading_zeros(word) __builtin_clzll(word)
#define trailing_zeros(word) __builtin_ctzll(word)
#define prefetch(address) __builtin_prefetch(address)
#define add_overflows(a, b, sum) __builtin_add_overflow(a, b, sum)
#define multiply_overflows(a, b, product) __builtin_mul_overflow(a, b, product)

HIT_INLINE uint64_t load64(const uint8_t *at) {
    uint64_t word;
    memcpy(&word, at, 8);
    return word;
}

HIT_INLINE uint64_t load32(const uint8_t *at) {
    uint32_t word;
    memcpy(&word, at, 4);
    return word;
}

/* The XOR of the two halves of the 128-bit product. */
HIT_INLINE uint64_t fold(uint64_t a, uint64_t b) {
    __uint128_t product = (__uint128_t)a * b;
    return (uint64_t)product ^ (uint64_t)(product >> 64);
}

/* Sixteen bytes of which the first `size` (0 to 16) are 0xff and the others 0. */
HIT_INLINE const uint8_t *prefix_mask(size_t size) {
    static const uint64_t words[4] __attribute__((aligned(32))) = {~0ULL, ~0ULL, 0, 0};
    return (const uint8_t *)words + 16 - size;
}

/* Copy in whole 16-byte steps: both sides need 16 bytes of padding. */
HIT_INLINE void copy_padded(uint8_t *to, const uint8_t *from, size_t size) {
    memcpy(to, from, 16);
    for (size_t at = 16; at < size; at += 16) memcpy(to + at, from + at, 16);
}

/* Clamp the offset `at` so that a 16-byte load ends within `size`, which is at least 16. */
HIT_INLINE size_t piece_at(size_t at, size_t size) { return at < size - 16 ? at : size - 16; }

/* Whether two strings of at least 16 bytes are equal. Up to 64 there is no branch on their length. */
HIT_INLINE int same_long(const uint8_t *a, const uint8_t *b, size_t size) {
    if (size > 64) return !memcmp(a, b, size);
    uint64_t __attribute__((vector_size(16))) left, right, differ = {0, 0};
    for (size_t at = 0; at < 64; at += 16) {
        memcpy(&left, a + piece_at(at, size), 16);
        memcpy(&right, b + piece_at(at, size), 16);
        differ |= left ^ right;
    }
    return !(differ[0] | differ[1]);
}

/* Write an unsigned LEB128 number, of at most 10 bytes. Returns its end. */
HIT_INLINE uint8_t *put_varint(uint8_t *at, uint64_t value) {
    for (; value >= 0x80; value >>= 7) *at++ = (uint8_t)value | 0x80;
    *at++ = (uint8_t)value;
    return at;
}

/* Read a LEB128 number. Returns its end, or NULL if `at` is NULL or no number ends before `end`. */
HIT_INLINE const uint8_t *get_varint(const uint8_t *at, const uint8_t *end, uint64_t *value) {
    *value = 0;
    for (int shift = 0; at && at < end && shift < 64; shift += 7) {
        uint8_t byte = *at++;
        *value |= (uint64_t)(byte & 0x7f) << shift;
        if (byte < 0x80) return at;
    }
    return NULL;
}

#endif
