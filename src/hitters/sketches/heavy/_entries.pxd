from hitters.native._sink cimport Buffer
from hitters.native._hash_table cimport Entry
from hitters.native._counter_table cimport CounterTable

cdef int put_record(Buffer out, CounterTable table, const Entry* entry) except? -1 nogil
