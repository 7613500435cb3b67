from hitters.native._bits cimport i64

ctypedef struct Tally:
    Py_ssize_t column  # or -1, until the path has had a plain value
    i64 record  # the last one that had a value
    i64 repeats  # values that were not the first of their record
