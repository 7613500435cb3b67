from hitters.native._bits cimport chars, u64

# A walk over the braces that are outside strings.
ctypedef struct Walk:
    chars data
    Py_ssize_t size
    Py_ssize_t at  # the next block
    u64 braces  # those of the block before it that are still to come
    u64 in_string  # all ones or all zeros
    u64 escaped  # 1 if the next block starts with an escaped byte
    Py_ssize_t start  # of the last object found
