from hitters.native._bits cimport chars, i64, u8, u32

cdef enum:
    # Few enough keys to stay in the first-level cache, and enough to hide a miss in the others.
    BLOCK = 256
    # This many bytes after the end of every key can be read, so that wide loads need no check.
    PAD = 64

ctypedef struct Keys:
    Py_ssize_t count
    bint weighted  # if not, `weight` is unset and every key weighs 1
    chars data[BLOCK]
    u32 size[BLOCK]
    i64 weight[BLOCK]

cdef inline i64 weight_of(const Keys* keys, Py_ssize_t i) noexcept nogil:
    return keys.weight[i] if keys.weighted else 1

cdef inline Py_ssize_t blocks_in(Py_ssize_t count) noexcept nogil:
    return (count + BLOCK - 1) // BLOCK

cdef class Sink:
    cdef int take(self, Keys* keys) except -1 nogil
    cpdef refine(self, int decimals)

cdef class Stage(Sink):
    cdef readonly Sink sink

cdef class Kernel(Sink):
    cdef public i64 total
    cdef public i64 mass
    cdef public int decimals
    cdef int update(self, Keys* keys) except -1 nogil
    cdef int scale(self, i64 factor) except -1

cdef class Buffer:
    cdef u8* data
    cdef readonly Py_ssize_t size
    cdef readonly Py_ssize_t room
    cdef Py_ssize_t exports
    cdef int set_room(self, Py_ssize_t room) except -1 nogil
    cdef int append(self, const void* source, Py_ssize_t size) except -1 nogil

# Make room for more bytes, and say where they go. The caller adds to the size.
cdef inline u8* room_in(Buffer buffer, Py_ssize_t more) except NULL nogil:
    if buffer.size + more > buffer.room:
        buffer.set_room(max(buffer.size + more, 2 * buffer.room))
    return buffer.data + buffer.size

cdef void* resized(void* memory, size_t size) except? NULL nogil
cdef void* zeroed(size_t size) except? NULL nogil
