"""Finding a frame's outermost IP header and its ports, and writing a packet's fields as text."""

import cython
from cython.cimports.hitters.formats.pcap._packets import (
    BYTES,
    CUT_SHORT,
    DPORT,
    DST,
    FLOW,
    IPV4,
    IPV6,
    MPLS,
    NOT_IP,
    PROTO,
    SPORT,
    SRC,
    TIME,
    UNKNOWN_LINK,
    Packet,
    big16,
)
from cython.cimports.hitters.native._bits import chars, load32, load64, u8, u32
from cython.cimports.hitters.native._sink import Buffer
from cython.cimports.hitters.records._array import Array, Span
from cython.cimports.hitters.records._digits import (
    put_hex,
    put_padded,
    put_signed,
    put_unsigned,
)
from cython.cimports.libc.string import memcpy, strlen

FIELDS = ("src", "dst", "sport", "dport", "proto", "flow", "bytes", "time")


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def decode(packet: cython.pointer[Packet], frame: chars, size: cython.size_t) -> cython.void:
    """Fill in what the frame says. Its link type is set, and it is padded.

    So a header is read first, and whether it was all there is asked afterwards.
    """
    link, end = packet.link, frame + size
    packet.ports, packet.version = cython.NULL, UNKNOWN_LINK
    if link == 1:  # Ethernet
        from_ethertype(packet, big16(frame + 12), frame + 14, end)
    elif link == 113:  # Linux SLL
        from_ethertype(packet, big16(frame + 14), frame + 16, end)
    elif link == 276:  # Linux SLL2
        from_ethertype(packet, big16(frame), frame + 20, end)
    elif link in (12, 14, 101, 228, 229):  # raw IP, by its several numbers
        from_ip(packet, frame, end)
    elif link in (0, 108):  # loopback: a family in either byte order; systems differ on IPv6's
        family: u32 = frame[0] | frame[3]
        is_ip: cython.bint = family in (2, 10, 24, 28, 30) and not frame[1] | frame[2]
        is_ip |= big16(frame + 2) in (IPV4, IPV6)  # some systems put an Ethernet type there
        from_ethertype(packet, IPV4 if is_ip else 0xFFFF, frame + 4, end)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def from_ethertype(packet: cython.pointer[Packet], kind: u32, at: chars, end: chars) -> cython.void:
    while at <= end:
        if kind in (IPV4, IPV6):
            from_ip(packet, at, end)
            return
        if kind in (0x8100, 0x88A8, 0x9100):  # a VLAN tag
            kind, at = big16(at + 2), at + 4
        elif kind in (MPLS, MPLS + 1):  # after the last label, only its first byte tells IP
            kind, at = IPV4 if at[2] & 1 else MPLS, at + 4
        elif kind == 0x8864:  # PPPoE
            kind, at = IPV4 if big16(at + 6) in (0x21, 0x57) else 0xFFFF, at + 8
        elif kind <= 1500 and end - at >= 8 and load64(at) << 16 >> 16 == 0x03AAAA:  # LLC and SNAP
            kind, at = big16(at + 6), at + 8
        else:
            packet.version = NOT_IP
            return
    packet.version = CUT_SHORT


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def from_ip(packet: cython.pointer[Packet], at: chars, end: chars) -> cython.void:
    version: u8 = at[0] >> 4
    size: cython.Py_ssize_t = end - at
    if size and not (version == 6 or (version == 4 and at[0] & 15 >= 5)):
        packet.version = NOT_IP
        return
    if size < (20 if version == 4 else 40):
        packet.version = CUT_SHORT
        return
    # The frame may be padded beyond the packet's length, which is 0 if the card was to fill it in.
    length: cython.Py_ssize_t = big16(at + (2 if version == 4 else 4))
    if length:
        size = min(size, length + 40 * (version == 6))
    start: cython.Py_ssize_t = 40
    later_fragment: cython.bint = False
    if version == 4:
        packet.source, protocol, start = at + 12, at[9], 4 * (at[0] & 15)
        later_fragment = big16(at + 6) & 0x1FFF != 0
    else:
        packet.source, protocol = at + 8, at[6]
        # Hop-by-hop options, routing, a fragment, and destination options.
        while protocol in (0, 43, 44, 60) and start + 8 <= size and not later_fragment:
            header = at + start
            later_fragment = protocol == 44 and big16(header + 2) >> 3 != 0
            start += 8 if protocol == 44 else 8 + 8 * header[1]
            protocol = header[0]
    packet.version, packet.protocol = version, protocol
    if protocol in (6, 17, 33, 132, 136) and start + 4 <= size and not later_fragment:
        packet.ports = at + start


@cython.final
@cython.cclass
class PacketField(Array):
    """One of the FIELDS of some packets, good until their buffer or their frames' changes."""

    buffer: Buffer
    field: cython.int
    reason: cython.char[96]

    def __init__(self, packets: Buffer, field: cython.int) -> None:
        Array.__init__(self, cython.cast(object, packets).size // cython.sizeof(Packet))
        self.buffer, self.field = packets, field

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def read(
        self, i: cython.Py_ssize_t, scratch: cython.pointer[u8], text: cython.pointer[Span]
    ) -> cython.bint:
        packet, field = cython.cast(cython.pointer[Packet], self.buffer.data) + i, self.field
        if field == BYTES:
            end = put_unsigned(scratch, packet.length)
        elif field == TIME:
            if not packet.timed:
                return False
            end = put_seconds(scratch, packet)
        elif packet.version < 4:
            return False
        elif field in (SRC, DST):
            end = put_address(scratch, packet, field == DST)
        elif field == PROTO:
            end = put_protocol(scratch, packet.protocol)
        elif field == FLOW:
            end = put_end(put_text(put_protocol(scratch, packet.protocol), b" "), packet, False)
            end = put_end(put_text(end, b" > "), packet, True)
        elif field in (SPORT, DPORT) and packet.ports:
            end = put_unsigned(scratch, big16(packet.ports + 2 * (field == DPORT)))
        else:
            return False
        text.data, text.size = scratch, end - scratch
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def absence(self, i: cython.Py_ssize_t) -> cython.p_const_char:
        packet = cython.cast(cython.pointer[Packet], self.buffer.data) + i
        if self.field == TIME:
            return b"the packet was saved without its time, so it lacks the field"
        if packet.version == NOT_IP:
            return b"not an IP packet, so it lacks the field"
        if packet.version == CUT_SHORT:
            return b"the packet ends within its headers, so it lacks the field"
        if packet.version != UNKNOWN_LINK:
            return b"the packet has no ports, so it lacks the field"
        at = put_text(cython.cast(cython.pointer[u8], self.reason), b"link type ")
        at = put_text(put_unsigned(at, packet.link), b" is not decoded, so it lacks the field")
        at[0] = 0
        return self.reason


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def put_text(at: cython.pointer[u8], text: cython.p_const_char) -> cython.pointer[u8]:
    memcpy(at, text, strlen(text))
    return at + strlen(text)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def put_seconds(at: cython.pointer[u8], packet: cython.pointer[Packet]) -> cython.pointer[u8]:
    seconds, nanoseconds = packet.seconds, packet.nanoseconds
    if seconds < 0 and nanoseconds:
        at = put_unsigned(put_text(at, b"-"), -(seconds + 1))
        nanoseconds = 1000000000 - nanoseconds
    else:
        at = put_signed(at, seconds)
    return put_padded(put_text(at, b"."), nanoseconds, 9)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def put_protocol(at: cython.pointer[u8], number: u8) -> cython.pointer[u8]:
    name: cython.p_const_char
    if number == 6:
        name = b"tcp"
    elif number == 17:
        name = b"udp"
    elif number == 1:
        name = b"icmp"
    elif number == 2:
        name = b"igmp"
    elif number == 47:
        name = b"gre"
    elif number == 50:
        name = b"esp"
    elif number == 51:
        name = b"ah"
    elif number == 58:
        name = b"icmpv6"
    elif number == 132:
        name = b"sctp"
    else:
        return put_unsigned(at, number)
    return put_text(at, name)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def put_end(
    at: cython.pointer[u8], packet: cython.pointer[Packet], second: cython.bint
) -> cython.pointer[u8]:
    """An address, with its port if there is one."""
    if not packet.ports:
        return put_address(at, packet, second)
    if packet.version == 6:
        at = put_text(put_address(put_text(at, b"["), packet, second), b"]")
    else:
        at = put_address(at, packet, second)
    return put_unsigned(put_text(at, b":"), big16(packet.ports + 2 * second))


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def put_address(
    at: cython.pointer[u8], packet: cython.pointer[Packet], second: cython.bint
) -> cython.pointer[u8]:
    if packet.version == 4:
        return put_dotted(at, packet.source + 4 * second)
    address = packet.source + 16 * second
    if not load64(address) and load32(address + 8) >> 16 == 0xFFFF and not big16(address + 8):
        return put_dotted(put_text(at, b"::ffff:"), address + 12)
    # RFC 5952: the first of the longest runs of two or more zero groups is left out.
    run: cython.int = 0
    longest: cython.int = 1
    gap: cython.int = 8
    i: cython.int
    for i in range(8):
        run = 0 if big16(address + 2 * i) else run + 1
        if run > longest:
            longest, gap = run, i + 1 - run
    for i in range(8):
        if i == gap:
            at = put_text(at, b"::")
        if not gap <= i < gap + longest:
            group = big16(address + 2 * i)
            at[0] = b":"
            at += i != 0 and i != gap + longest
            at = put_hex(at, group, 1 + (group > 0xF) + (group > 0xFF) + (group > 0xFFF))
    return at


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def put_dotted(at: cython.pointer[u8], address: chars) -> cython.pointer[u8]:
    for i in range(4):
        at = put_text(put_unsigned(at, address[i]), b".")
    return at - 1
