from hitters.native._bits cimport chars, i64, load64, u8, u64
from hitters.native._simd_text cimport leading_digits

cdef enum:
    MOST_DIGITS = 80  # more than Arrow's widest decimal has

cdef enum:  # what `read_number` makes of a text
    NO_NUMBER, A_NUMBER, DOUBTFUL_MARK

# sign * 0.digits * 10^exponent, with no zero at either end of the digits. Equal numbers have the
# same first 8 + count bytes.
ctypedef struct Number:
    int sign
    int exponent
    u8 digits[MOST_DIGITS + 64]
    int count

cdef bint read_plain(chars at, chars end, bint has_point, Number* number) noexcept nogil
cdef int read_number(chars text, size_t size, int mark, Number* number) noexcept nogil
cdef int compare_numbers(const Number* a, const Number* b) noexcept nogil
cdef bint as_integer(const Number* number, i64* value) noexcept nogil

cdef inline bint read_digits(chars text, size_t size, i64* value) noexcept nogil:
    """The usual case: 1 to 18 digits and nothing else. The text must be padded."""
    cdef size_t i
    cdef i64 total = 0
    cdef u64 word
    if size - 1 < 8:  # all at once: add up pairs of digits, then pairs of those
        word = (load64(text) & 0x0F0F0F0F0F0F0F0FULL) << (64 - 8 * size)
        word = (word * 10 + (word >> 8)) & 0x00FF00FF00FF00FFULL
        word = (word * 100 + (word >> 16)) & 0x0000FFFF0000FFFFULL
        value[0] = (word * 10000 + (word >> 32)) & 0xFFFFFFFFULL
        return <size_t>leading_digits(text) >= size
    if size - 1 >= 18:
        return False
    for i in range(size):
        if <u8>(text[i] - 48) > 9:
            return False
        total = 10 * total + (text[i] - 48)
    value[0] = total
    return True
