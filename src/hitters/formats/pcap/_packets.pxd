from hitters.native._bits cimport chars, i64, u8, u32

ctypedef struct Packet:
    chars source  # the destination follows it
    chars ports  # NULL if it has none
    i64 seconds
    u32 nanoseconds
    u32 length  # on the wire
    u32 link
    u8 version  # 4 or 6; or else one of the reasons below
    u8 protocol
    u8 timed

cdef enum:
    NOT_IP, CUT_SHORT, UNKNOWN_LINK

cdef enum:  # in the order of FIELDS
    SRC, DST, SPORT, DPORT, PROTO, FLOW, BYTES, TIME

cdef enum:  # Ethernet types. A packet of either of the first two is taken for what it says it is.
    IPV4 = 0x0800
    IPV6 = 0x86DD
    MPLS = 0x8847

cdef void decode(Packet* packet, chars frame, size_t size) noexcept nogil

cdef inline u32 big16(chars at) noexcept nogil:
    return at[0] << 8 | at[1]
