from libc.string cimport memcmp

from hitters.native._batch cimport BufferView
from hitters.native._bits cimport chars, i64, u8, u32
from hitters.native._sink cimport BLOCK, Buffer, Keys, Sink

cdef enum:
    SCRATCH = 192  # room for the text of any value that is not stored as text

cdef enum:  # how an array's values are written; all but the last are in the order of FORMS
    SIGNED, UNSIGNED, FLOAT, BOOLEAN, DECIMAL, UUID, DATE, TIME, LOCAL, UTC, TEXT

ctypedef struct Span:
    chars data
    size_t size

cdef class NullTexts:
    cdef tuple texts
    cdef Buffer spans
    cdef Py_ssize_t count, longest

cdef inline bint is_null(NullTexts nulls, chars text, size_t size) noexcept nogil:
    cdef Span* spans = <Span*>nulls.spans.data
    cdef Py_ssize_t i
    if <Py_ssize_t>size <= nulls.longest:
        for i in range(nulls.count):
            if size == spans[i].size and not memcmp(text, spans[i].data, size):
                return True
    return False

cdef class KeyBuffer:
    cdef readonly Sink sink
    cdef Keys keys
    cdef Buffer scratch
    cdef NullTexts nulls
    cdef bint tallies
    cdef readonly i64 values
    cdef int pass_on(self) except -1 nogil

cdef class Array:
    cdef readonly Py_ssize_t count
    cdef BufferView validity_view
    cdef chars validity
    cdef Py_ssize_t offset
    cdef int form
    cdef Py_ssize_t width
    cdef i64 scale
    cdef Array dictionary
    cdef chars codes
    cdef bint read(self, Py_ssize_t i, u8* scratch, Span* text) noexcept nogil
    cdef bint word(self, Py_ssize_t i, i64* value) noexcept nogil
    cdef const char* absence(self, Py_ssize_t i) noexcept nogil
    cdef int emit_all(self, KeyBuffer out) except -1 nogil

cdef inline bint is_valid(chars validity, Py_ssize_t i) noexcept nogil:
    return validity == NULL or validity[i >> 3] >> (i & 7) & 1

# Where the text of the buffer's next value can be written.
cdef inline u8* next_scratch(KeyBuffer out) noexcept nogil:
    return out.scratch.data + SCRATCH * out.keys.count

# Says whether the value was taken. A weight other than 1 needs `keys.weighted`.
cdef inline int emit(KeyBuffer out, chars text, size_t size, i64 weight) except -1 nogil:
    cdef Py_ssize_t count = out.keys.count
    if is_null(out.nulls, text, size):
        return 0
    out.keys.data[count], out.keys.size[count], out.keys.weight[count] = text, size, weight
    out.keys.count = count + 1
    out.values += weight
    if count + 1 == BLOCK:
        out.pass_on()
    return 1
