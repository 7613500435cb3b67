r"""Unicode word boundaries for RE2, whose \b looks only at the ASCII byte on either side.

Each character c becomes the frame `p 01 c p`, where p is _ for a word character, a newline for a
newline, and otherwise a space. Between two frames RE2's \b, \B, ^ and $ then hold exactly where
they should between the two characters. A p is followed by 01 only at the start of a frame, so a
pattern of frames cannot match out of step.
"""

import cython
from cython.cimports.hitters.native._batch import Batch, BufferView, Collector
from cython.cimports.hitters.native._bits import chars, i64, load64, u8, u32
from cython.cimports.hitters.native._sink import Buffer, room_in
from cython.cimports.hitters.records._unicode import NOT_UTF8, WORDY, facts_of, next_character
from cython.cimports.hitters.records.regex._frames import Py_UNICODE_ISNUMERIC


def frame_characters(texts: Batch) -> tuple[Buffer, Buffer]:
    """The 64-bit offsets and the data of the framed texts, which may be too long for a batch."""
    offsets: Buffer = Buffer()
    data: Buffer = Buffer()
    with cython.nogil:
        offsets.append(cython.address(data.size), 8)
        for i in range(texts.count):
            at: chars = texts.bytes_view.data + texts.start_of(i)
            end: chars = texts.bytes_view.data + texts.start_of(i + 1)
            out: cython.pointer[u8] = room_in(data, 4 * (end - at))
            while at < end:
                start = at
                pad = pad_for(next_character(cython.address(at), end))
                out[0], out[1] = pad, 1
                for j in range(at - start):
                    out[2 + j] = start[j]
                out[2 + (at - start)] = pad
                out += 3 + (at - start)
            data.size = out - data.data
            offsets.append(cython.address(data.size), 8)
    return offsets, data


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(0, check=False)
def pad_for(character: u32) -> u8:
    if character == b"\n":
        return b"\n"
    if character == NOT_UTF8:
        return b" "
    is_number = Py_UNICODE_ISNUMERIC(character)
    return b"_" if character == b"_" or is_number or facts_of(character) & WORDY else b" "


def remove_frames(count: cython.Py_ssize_t, offsets: object, data: object) -> Batch:
    """The inverse of `frame_characters`, which keeps any bytes FF and FE that were added."""
    ends: BufferView = BufferView(offsets)
    framed: BufferView = BufferView(data)
    texts: Collector = Collector()
    if ends.size < 8 * (count + 1):
        raise ValueError(f"expected the offsets of {count} texts, found {ends.size} bytes")
    with cython.nogil:
        at: i64 = 0
        for i in range(count):
            end: i64 = min(cython.cast(i64, load64(ends.data + 8 * i + 8)), framed.size)
            out: cython.pointer[u8] = room_in(texts.data, max(end - at, 0))
            place: cython.int = 0  # in the frame
            while at < end:
                byte: u8 = framed.data[at]
                out[0] = byte
                out += byte >= 0x80 or place == 2
                if byte < 0x80 or (byte < 0xFE and place == 2):
                    place = (place + 1) % 4
                at += 1
            texts.data.size = out - texts.data.data
            texts.end_key(1)
    return texts.batch()
