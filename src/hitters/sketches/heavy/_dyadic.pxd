cdef extern from "arpa/inet.h" nogil:
    enum:
        AF_INET
        AF_INET6
    int inet_pton(int family, const char* text, void* address)

cdef enum:
    UNKNOWN = 0
    NUMBER = 1
    ADDRESS = 2
