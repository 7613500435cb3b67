from hitters.native._bits cimport chars, i64, u8, u32
from hitters.native._sink cimport Buffer
from hitters.records._array cimport Array
from hitters.records._ledger cimport Ledger

cdef enum:  # the size of a value whose data is NULL
    NULL_VALUE = 0
    EMPTY_LIST = 1

cdef class Column:
    cdef Py_ssize_t capacity, count, room
    cdef chars* data
    cdef u32* size
    cdef u8* has_point  # whether the value is a JSON number, whose decimal mark is certain
    cdef u32* owners  # the row of each further value
    cdef i64* reported  # the last line whose value in this row was reported as incomparable
    cdef Array array
    cdef Py_ssize_t first
    cdef Buffer scratch
    cdef bytes missing_bytes
    cdef const char* missing
    cdef int add_value(self, Py_ssize_t row, chars text, size_t size) except -1 nogil
    cdef int load_text(self, const u32* rows, Py_ssize_t count) except -1 nogil

cdef class Block:
    cdef readonly Py_ssize_t capacity
    cdef Py_ssize_t count, selected, width
    cdef u32* rows
    cdef i64* lines
    cdef bint has_nulls
    cdef list held
    cdef Buffer pointers
    cdef void** columns
    cdef Column records
    cdef Ledger ledger
    cdef void select_all(self) noexcept nogil
    cdef int make_room(self, Buffer buffer) except -1 nogil
    cdef int skip(self, Py_ssize_t row, const char* cause, chars text, size_t size) except -1 nogil
    cdef int skip_null(self, Py_ssize_t row, Column column) except -1 nogil

cdef class BlockStage:
    cdef int take(self, Block block) except -1 nogil

cdef Buffer pointers_to(list objects)
cdef Buffer numbers_in(list numbers)

cdef inline void put_value(Block block, Py_ssize_t place, Py_ssize_t row, chars text, size_t size) noexcept nogil:
    (<Column>block.columns[place]).data[row] = text
    (<Column>block.columns[place]).size[row] = size

cdef inline void put_null(Block block, Py_ssize_t place, Py_ssize_t row) noexcept nogil:
    put_value(block, place, row, NULL, NULL_VALUE)
    block.has_nulls = True

ctypedef struct Values:
    chars* data
    u32* size

# For a loop that fills a column, which then need not look these up for each row.
cdef inline Values values_of(Block block, Py_ssize_t place) noexcept nogil:
    return Values((<Column>block.columns[place]).data, (<Column>block.columns[place]).size)
