from hitters.native._bits cimport i64
from hitters.native._sink cimport Kernel
from hitters.native._hash_table cimport HashTable

cdef class CounterTable(HashTable):
    cdef public Kernel newcomers  # it has had the keys of the first `shown` entries

cdef i64 cutoff_for(CounterTable table, i64 budget, bint by_bytes) noexcept nogil
