from hitters.native._bits cimport chars, i64
from hitters.native._sink cimport Buffer, Keys, Sink
from hitters.records._fields cimport Fields

cdef class Picker(Fields):
    cdef Keys out
    cdef Buffer unescaped, blocks, line_queue
    cdef Py_ssize_t lines_taken, column_count
    cdef list column_sinks
    cdef Buffer column_pointers
    cdef bint every_column
    cdef i64 rows
    cdef int read_record(self, chars record, size_t size) except -1 nogil
    cdef int put_row(self) except -1 nogil
    cdef int put_value(self, Py_ssize_t column, chars text, size_t size) except -1 nogil
    cdef int queue(self, Keys* records, chars record, size_t size, i64 line, Sink sink) except -1 nogil
    cdef int end_block(self) except -1 nogil
    cpdef Py_ssize_t add_column(self, str name) except -1
