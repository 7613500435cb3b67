# The parts of a line, in the order of NAMES.
cdef enum:
    IP, IDENT, USER, TIME, REQUEST, METHOD, PATH, PROTOCOL, STATUS, BYTES, REFERRER, AGENT, PARTS
