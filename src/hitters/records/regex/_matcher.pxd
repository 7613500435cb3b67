from hitters.native._batch cimport Collector
from hitters.native._bits cimport chars, u8, u32
from hitters.native._sink cimport Buffer

ctypedef struct Needle:
    chars text
    size_t size
    bint at_start, at_end

cdef class Matcher:
    # Whether it may call the engine, and so wants thousands of values in a call.
    cdef readonly bint batches
    cdef object prefilter, search
    cdef bint folds
    cdef Buffer needles, folded
    cdef Collector candidates
    # Sets found[i] to whether the pattern is found in data[at[i]], which has size[at[i]] bytes
    # and, like a key, PAD more that can be read. A value of size 0 is never read.
    cdef int match(self, const chars* data, const u32* size, const u32* at, Py_ssize_t count, u8* found) except -1 nogil
