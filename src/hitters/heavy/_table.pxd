from hitters.core._native cimport i64
from hitters.core._sink cimport Kernel
from hitters.heavy._store cimport Store

cdef class Table(Store):
    cdef public Kernel newcomers  # it has been shown the first `shown` entries

cdef i64 cutoff_for(Table table, i64 budget, bint by_bytes) noexcept nogil
