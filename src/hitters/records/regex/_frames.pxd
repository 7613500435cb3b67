cdef extern from "Python.h" nogil:  # a look-up in a constant table, which needs no GIL
    bint Py_UNICODE_ISNUMERIC(Py_UCS4 character)
