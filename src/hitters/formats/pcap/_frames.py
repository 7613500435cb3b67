"""The two containers of captured packets: pcap's records and pcapng's blocks."""

import cython
from cython.cimports.hitters.formats.pcap._packets import Packet, big16, decode
from cython.cimports.hitters.native._batch import BufferView
from cython.cimports.hitters.native._bits import chars, i64, load32, u32, u64
from cython.cimports.hitters.native._sink import PAD, Buffer, room_in
from cython.cimports.hitters.records._digits import u128

from hitters.common.limits import MAX_RECORD

LONGEST = cython.declare(u64, MAX_RECORD)
USUAL_SNAP_LENGTH = cython.declare(u64, 262144)  # a file may claim less than its packets have
MOST_INTERFACES = cython.declare(u64, 1 << 16)
MICROSECONDS = cython.declare(u64, 0xA1B2C3D4)
NANOSECONDS = cython.declare(u64, 0xA1B23C4D)
SECTION = cython.declare(u64, 0x0A0D0D0A)
BYTE_ORDER = cython.declare(u64, 0x1A2B3C4D)

Interface = cython.struct(link=u32, snap_length=u64, per_second=u64, offset=u64)


@cython.final
@cython.cclass
class Frames:
    """Reads a capture, or several that have been joined, a piece at a time.

    The functions that read a record return its size, or 0 if it is not all there or is damaged.
    """

    packets = cython.declare(Buffer, visibility="readonly")
    interfaces: Buffer
    big_endian: cython.bint
    in_blocks: cython.bint
    fault: cython.p_const_char

    def __cinit__(self) -> None:
        self.packets, self.interfaces = Buffer(), Buffer()

    @property
    def count(self) -> int:
        return self.packets.size // cython.sizeof(Packet)

    @property
    def damage(self) -> object:
        """Why nothing more can be read."""
        return self.fault.decode("ascii") if self.fault else None

    def scan(self, data: bytearray, size: cython.Py_ssize_t) -> int:
        """Fill `packets` from the whole records in padded `data[:size]`, and say where they end."""
        view = BufferView(data)
        if not 0 <= size <= view.size - PAD:
            raise ValueError("expected a padded buffer")
        done: cython.Py_ssize_t = 0
        step: i64 = 1
        self.packets.size = 0
        with cython.nogil:
            while step and size - done >= 12:
                step = read_next(self, view.data + done, size - done)
                done += step
        return done


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def big32(at: chars) -> u64:
    return cython.cast(u64, big16(at)) << 16 | big16(at + 2)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def word(frames: Frames, at: chars) -> u64:
    return big32(at) if frames.big_endian else load32(at)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def half(frames: Frames, at: chars) -> u64:
    return big16(at) if frames.big_endian else load32(at) & 0xFFFF


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def damaged(frames: Frames, fault: cython.p_const_char) -> i64:
    frames.fault = fault
    return 0


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(-1, check=False)
def read_next(frames: Frames, at: chars, size: u64) -> i64:
    # A record's time could pass for the magic number, but not also for the version after it.
    little: u64 = load32(at)
    if little in (MICROSECONDS, NANOSECONDS) and load32(at + 4) & ~0x70000 == 2:
        frames.big_endian = False
        return read_header(frames, at, size)
    if big32(at) in (MICROSECONDS, NANOSECONDS) and big32(at + 4) >> 3 == 0x4000:
        frames.big_endian = True
        return read_header(frames, at, size)
    if little == SECTION and BYTE_ORDER in (load32(at + 8), big32(at + 8)):
        frames.big_endian, frames.in_blocks = big32(at + 8) == BYTE_ORDER, True
        frames.interfaces.size = 0
    if frames.in_blocks:
        return read_block(frames, at, size)
    if not frames.interfaces.size:
        return damaged(frames, b"it has no header of a known version")
    return read_record(frames, at, size)


@cython.cfunc
@cython.nogil
@cython.exceptval(-1, check=False)
def read_header(frames: Frames, at: chars, size: u64) -> i64:
    if size < 24:
        return 0
    interface = Interface(
        link=word(frames, at + 20) & 0xFFFF,
        snap_length=min(max(word(frames, at + 16), USUAL_SNAP_LENGTH), LONGEST),
        per_second=1000000000 if word(frames, at) == NANOSECONDS else 1000000,
        offset=0,
    )
    frames.in_blocks, frames.interfaces.size = False, 0
    frames.interfaces.append(cython.address(interface), cython.sizeof(Interface))
    return 24


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(-1, check=False)
def read_record(frames: Frames, at: chars, size: u64) -> i64:
    interface = cython.cast(cython.pointer[Interface], frames.interfaces.data)
    saved, length = word(frames, at + 8), word(frames, at + 12)
    if size < 16:
        return 0
    if saved > interface.snap_length:
        return damaged(frames, b"a packet is longer than any can be")
    if not saved and not length:
        return damaged(frames, b"there are zeros where a packet should be")
    if size < 16 + saved:
        return 0
    packet = add_packet(frames, interface, at + 16, saved, length)
    fraction = word(frames, at + 4) * (1000 if interface.per_second == 1000000 else 1)
    packet.seconds = word(frames, at) + fraction // 1000000000
    packet.nanoseconds = fraction % 1000000000
    return 16 + saved


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(-1, check=False)
def read_block(frames: Frames, at: chars, size: u64) -> i64:
    kind, total = word(frames, at), word(frames, at + 4)
    # An interface, an obsolete packet, a simple one and an enhanced one.
    least: u64 = 20 if kind == 1 else 32 if kind in (2, 6) else 16 if kind == 3 else 12
    if total < least or total % 4 or total > LONGEST:
        return damaged(frames, b"a block has an impossible length")
    if size < total:
        return 0
    if word(frames, at + total - 4) != total:
        return damaged(frames, b"the lengths at a block's two ends differ")
    if kind == 1:
        return total * read_interface(frames, at, at + total - 4)
    if kind not in (2, 3, 6):
        return total
    number: u64 = word(frames, at + 8) if kind == 6 else half(frames, at + 8) if kind == 2 else 0
    if number >= frames.interfaces.size // cython.sizeof(Interface):
        return damaged(frames, b"a packet is from an interface that has not been described")
    interface = cython.cast(cython.pointer[Interface], frames.interfaces.data) + number
    if kind == 3:
        length = word(frames, at + 8)
        saved = min(length, total - 16, interface.snap_length or length)
        add_packet(frames, interface, at + 12, saved, length).timed = False
        return total
    saved = word(frames, at + 20)
    if saved > total - 32:
        return damaged(frames, b"a packet is longer than its block")
    packet = add_packet(frames, interface, at + 28, saved, word(frames, at + 24))
    ticks: u64 = word(frames, at + 12) << 32 | word(frames, at + 16)
    packet.seconds = ticks // interface.per_second + interface.offset
    packet.nanoseconds = (
        cython.cast(u128, ticks % interface.per_second) * 1000000000 // interface.per_second
    )
    return total


@cython.cfunc
@cython.nogil
@cython.exceptval(-1, check=False)
def read_interface(frames: Frames, at: chars, end: chars) -> i64:
    """1, or 0 if it is damaged."""
    if frames.interfaces.size // cython.sizeof(Interface) >= MOST_INTERFACES:
        return damaged(frames, b"it passes the limit of 65,536 interfaces")
    interface = Interface(
        link=half(frames, at + 8), snap_length=word(frames, at + 12), per_second=1000000, offset=0
    )
    at += 16
    while at < end and half(frames, at):
        code, size = half(frames, at), half(frames, at + 2)
        at += 4
        if size > cython.cast(u64, end - at):
            return damaged(frames, b"an option is longer than its block")
        if code == 9 and size == 1:  # the clock's resolution, as a power of 2 or of 10
            binary: cython.bint = at[0] >> 7
            if at[0] & 0x7F > (63 if binary else 19):
                return damaged(frames, b"an interface has an impossible clock")
            interface.per_second = 1
            for _ in range(at[0] & 0x7F):
                interface.per_second *= 2 if binary else 10
        elif code == 14 and size == 8:  # seconds to add
            first, second = word(frames, at), word(frames, at + 4)
            interface.offset = first << 32 | second if frames.big_endian else second << 32 | first
        at += (size + 3) // 4 * 4
    frames.interfaces.append(cython.address(interface), cython.sizeof(Interface))
    return 1


@cython.cfunc
@cython.inline
@cython.nogil
def add_packet(
    frames: Frames, interface: cython.pointer[Interface], frame: chars, saved: u64, length: u64
) -> cython.pointer[Packet]:
    packet = cython.cast(cython.pointer[Packet], room_in(frames.packets, cython.sizeof(Packet)))
    frames.packets.size += cython.sizeof(Packet)
    packet.link, packet.length, packet.timed = interface.link, length, True
    decode(packet, frame, saved)
    return packet
