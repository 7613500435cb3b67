"""Opening a source: finding out what it holds, and cutting it into partitions."""

from __future__ import annotations

from typing import NamedTuple

from hitters.readers import sniff
from hitters.readers._ledger import Ledger
from hitters.readers.lines import lines_format
from hitters.readers.records import Partition
from hitters.readers.selection import Selection
from hitters.readers.sources import Source
from hitters.readers.streams import RawStream, Stream, Transcoded
from hitters.readers.text import FileRange, SharedStream, StreamShare, TextFormat

# A range is worth a thread from the first size on. Up to the second, the threads' ranges alternate
# often enough that a file's dense and sparse stretches are shared evenly.
LEAST_RANGE_BYTES = 2**20
MOST_RANGE_BYTES = 2**24


class Ranges(NamedTuple):
    """Partitions that any thread can read at any time."""

    partitions: list[Partition]


class Shares(NamedTuple):
    """Partitions that must be read at once, a thread each, while the source is open."""

    partitions: list[Partition]


class Saved(NamedTuple):
    """A saved sketch, to be read while the source is open."""

    stream: Stream


def open_source(
    source: Source, raw: RawStream, selection: Selection, threads: int
) -> Ranges | Shares | Saved:
    stream: Stream = raw
    head = stream.head()
    if sniff.is_sketch(head):
        return Saved(stream)
    sniff.refuse_binary(head, source.name)
    if encoding := sniff.wide_encoding(head):
        stream = Transcoded(stream, encoding, raw)
        head = stream.head()
    form = lines_format(head, selection)
    if stream is raw and source.size is not None:
        return Ranges(_ranges(source, source.size, form, selection, threads))
    shared = SharedStream(stream, raw, form.newline, threads)
    return Shares(
        [StreamShare(shared, number, form, Ledger(selection.strict)) for number in range(threads)]
    )


def _ranges(
    source: Source, size: int, form: TextFormat, selection: Selection, threads: int
) -> list[Partition]:
    rounds = -(-size // (threads * MOST_RANGE_BYTES))
    step = max(-(-size // (threads * rounds)), LEAST_RANGE_BYTES)
    partitions: list[Partition] = []
    for start in range(0, size, step):
        span = range(start, min(start + step, size))
        before = partitions[-1] if partitions else None
        partitions.append(FileRange(source, span, form, Ledger(selection.strict), before))
    return partitions
