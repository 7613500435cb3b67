from hitters.core._sink cimport Buffer
from hitters.heavy._store cimport Entry
from hitters.heavy._table cimport Table

cdef int put_record(Buffer out, Table table, const Entry* entry) except? -1 nogil
