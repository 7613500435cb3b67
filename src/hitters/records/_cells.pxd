from hitters.native._batch cimport View
from hitters.native._bits cimport chars, i64, u8
from hitters.native._sink cimport BLOCK, Buffer, Keys, Sink
from hitters.records._fields cimport Span

cdef enum:
    SCRATCH = 192  # room for the text of any value that is not stored as text

cdef class Outlet:
    cdef Sink sink
    cdef Keys keys
    cdef Buffer scratch
    cdef tuple blank_bytes
    cdef Buffer blanks
    cdef size_t longest_blank
    cdef bint drops, tallies
    cdef readonly i64 values
    cdef bint is_blank(self, chars text, size_t size) noexcept nogil
    cdef int pass_on(self) except -1 nogil

cdef class Cells:
    cdef readonly Py_ssize_t count
    cdef View validity_view
    cdef chars validity
    cdef Py_ssize_t offset
    cdef bint read(self, Py_ssize_t i, u8* scratch, Span* text) noexcept nogil
    cdef const char* absence(self, Py_ssize_t i) noexcept nogil
    cdef int pour(self, Outlet out) except -1 nogil

cdef inline bint is_valid(chars validity, Py_ssize_t i) noexcept nogil:
    return validity == NULL or validity[i >> 3] >> (i & 7) & 1

# Where the text of the outlet's next value can be written.
cdef inline u8* next_scratch(Outlet out) noexcept nogil:
    return out.scratch.data + SCRATCH * out.keys.count

# Says whether the value was taken. A weight other than 1 needs `keys.weighted`.
cdef inline int emit(Outlet out, chars text, size_t size, i64 weight) except -1 nogil:
    cdef Py_ssize_t count = out.keys.count
    if out.drops and size <= out.longest_blank and out.is_blank(text, size):
        return 0
    out.keys.data[count], out.keys.size[count], out.keys.weight[count] = text, size, weight
    out.keys.count = count + 1
    out.values += weight
    if count + 1 == BLOCK:
        out.pass_on()
    return 1
