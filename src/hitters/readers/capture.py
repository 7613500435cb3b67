"""Packet captures, in pcap or pcapng. Each is read in order: nothing marks a packet's start."""

from __future__ import annotations

from collections.abc import Generator

from hitters.core._sink import PADDING, Sink
from hitters.core.errors import InputError, ParameterError, placed
from hitters.readers import sniff
from hitters.readers._ledger import Ledger
from hitters.readers.binary._frames import Frames
from hitters.readers.binary._packets import FIELDS, PacketField
from hitters.readers.binary._rows import Column
from hitters.readers.binary.rows import Feeder, Wants, refuse_text_options, wants_of
from hitters.readers.names import find_name
from hitters.readers.opening import Opening
from hitters.readers.records import Partition, Shares
from hitters.readers.selection import Field

CHUNK_BYTES = 2**18


def open_format(opening: Opening) -> Shares:
    selection = opening.selection
    with placed(opening.source.name):
        if opening.head and sniff.binary_format(opening.head) != "pcap":
            raise InputError("not a capture in pcap or pcapng format")
        refuse_text_options(selection, "a capture")
        if not (selection.fields or selection.every_column):
            selection = selection._replace(fields=("src",))
        wants = wants_of(selection, FIELDS, [FIELDS.index("flow")], _place)
    return Shares([Capture(opening, wants)])


def _place(field: Field) -> int:
    place = field - 1 if isinstance(field, int) else find_name(field, FIELDS)
    if place is None or place >= len(FIELDS):
        raise ParameterError(f"no field {field!r}; a capture's fields are {', '.join(FIELDS)}")
    return place


class Capture(Partition):
    unit = "packet"

    def __init__(self, opening: Opening, wants: Wants) -> None:
        super().__init__(opening.source.name, Ledger(opening.selection.strict))
        self._stream, self._raw, self._wants = opening.stream, opening.raw, wants

    def feed(self, sink: Sink) -> Generator[int]:
        stream, raw, places = self._stream, self._raw, self._wants.everything
        feeder, frames = Feeder(sink, self.ledger, self._wants), Frames()
        buffer = bytearray(CHUNK_BYTES + PADDING)
        filled = position = packets = 0
        while not (stream.ended or frames.damage):
            if filled + PADDING == len(buffer):  # one record fills it
                buffer = buffer + bytes(filled)
            filled += stream.fill(memoryview(buffer)[filled:-PADDING])
            used = frames.scan(buffer, filled)
            columns = {
                place: Column(FIELDS[place].encode(), PacketField(frames.packets, place))
                for place in places
            }
            feeder.feed(frames.count, columns)
            packets += frames.count
            buffer[: filled - used], filled = buffer[used:filled], filled - used
            advance, position = raw.position - position, raw.position
            yield advance
        place = f"after packet {packets:,}" if packets else "before its first packet"
        if frames.damage:
            raw.damage = raw.damage or f"the capture is damaged {place}: {frames.damage}"
        elif filled and not raw.cut_short:
            raw.damage = f"the capture is cut short {place}"
