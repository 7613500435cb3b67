/* Telling an ordinary IPv4 address from its text, with no branch on the lengths of its numbers. */

#pragma once

#include "simd.h"

#if defined(__x86_64__)
HIT_INLINE uint32_t bytes_above(__m128i bytes, char least) { return _mm_movemask_epi8(_mm_cmpgt_epi8(bytes, _mm_set1_epi8(least))); }

/* True only of four numbers up to 255, without leading zeros. False leaves it to parse_address. */
HIT_INLINE int is_plain_ipv4(const uint8_t *text, size_t size) {
    if (size > 15) return 0;
    const __m128i bytes = _mm_loadu_si128((const __m128i *)text);
    const uint32_t all = (1u << size) - 1;
    const uint32_t dots = _mm_movemask_epi8(_mm_cmpeq_epi8(bytes, _mm_set1_epi8('.'))) & all;
    const uint32_t digits = bytes_above(bytes, '0' - 1) & ~bytes_above(bytes, '9') & all;
    const uint32_t starts = digits & ~(digits << 1), two = starts & digits >> 1, three = two & digits >> 2;
    const uint32_t over4 = bytes_above(bytes, '4'), over5 = bytes_above(bytes, '5');
    const uint32_t over255 = bytes_above(bytes, '2') | (bytes_above(bytes, '1') & (over5 >> 1 | (over4 >> 1 & over5 >> 2)));
    uint32_t last_dot = dots & (dots - 1);
    last_dot &= last_dot - 1;
    const uint32_t faults = ((dots | digits) ^ all) | (starts ^ (dots << 1 | 1)) | (last_dot & (last_dot - 1)) |
                            (two & ~bytes_above(bytes, '0')) | (three & (digits >> 3 | over255));
    return !faults & (last_dot != 0);
}
#else
HIT_INLINE int is_plain_ipv4(const uint8_t *text, size_t size) { return 0; }
#endif
