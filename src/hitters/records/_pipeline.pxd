from hitters.native._bits cimport chars, i64
from hitters.native._sink cimport Buffer, Sink
from hitters.records._block cimport Block

cdef class Pipeline(Sink):
    cdef readonly Block block
    cdef list stages
    cdef Buffer pointers
    cdef bint skips_blank
    cdef int run(self) except -1 nogil

# Add a record to the block, which must have room, and return its row.
cdef inline Py_ssize_t add_record(Block block, chars text, size_t size, i64 line) noexcept nogil:
    cdef Py_ssize_t row = block.count
    block.records.data[row], block.records.size[row], block.lines[row] = text, size, line
    block.count = row + 1
    return row
