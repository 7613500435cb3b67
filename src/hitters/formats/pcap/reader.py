"""Packet captures, in pcap or pcapng. Each is read in order: nothing marks a packet's start."""

from __future__ import annotations

from collections.abc import Generator

from hitters.common.errors import InputError, with_source_name
from hitters.formats import detection
from hitters.formats.opening import Opening
from hitters.formats.partition import Partition, SequentialInput
from hitters.formats.pcap._frames import Frames
from hitters.formats.pcap._packets import FIELDS, PacketField
from hitters.formats.typed._columns import TypedColumn
from hitters.formats.typed.feeder import Feeder, TypedPlan, plan_typed, refuse_text_options
from hitters.formats.typed.schema import Leaf, TypedSchema
from hitters.native._sink import PADDING, Sink
from hitters.records._ledger import Ledger

CHUNK_BYTES = 2**18


def open_format(opening: Opening) -> SequentialInput:
    selection = opening.selection
    with with_source_name(opening.source.name):
        if opening.head and detection.binary_format(opening.head) != "pcap":
            raise InputError("not a capture in pcap or pcapng format")
        refuse_text_options(selection, "a capture")
        if not (selection.fields or selection.every_column):
            selection = selection._replace(fields=("src",))
        schema = TypedSchema([Leaf(name, (n,), name == "time") for n, name in enumerate(FIELDS)])
        schema.own_time = "time"
        typed = plan_typed(selection, schema, [FIELDS.index("flow")])
    return SequentialInput([Capture(opening, typed)])


class Capture(Partition):
    unit = "packet"

    def __init__(self, opening: Opening, typed: TypedPlan) -> None:
        super().__init__(opening.source.name, Ledger(opening.selection.strict))
        self._stream, self._raw, self._typed = opening.stream, opening.raw, typed

    def feed(self, sink: Sink) -> Generator[int]:
        stream, raw, places = self._stream, self._raw, self._typed.everything
        feeder, frames = Feeder(sink, self.ledger, self._typed), Frames()
        buffer = bytearray(CHUNK_BYTES + PADDING)
        filled = position = packets = 0
        while not (stream.ended or frames.damage):
            if filled + PADDING == len(buffer):  # one record fills it
                buffer = buffer + bytes(filled)
            filled += stream.fill(memoryview(buffer)[filled:-PADDING])
            used = frames.scan(buffer, filled)
            columns = {place: TypedColumn(PacketField(frames.packets, place)) for place in places}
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
