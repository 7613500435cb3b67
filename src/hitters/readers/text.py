"""Partitions of text: a byte range of a file, or one thread's turns at a stream."""

from __future__ import annotations

import codecs
import os
import threading
from collections.abc import Callable, Generator
from typing import NamedTuple

from hitters.core._sink import Sink
from hitters.readers._ledger import Ledger
from hitters.readers._lines import count_bytes, split_lines
from hitters.readers.chunks import Chunk, RecordTooLong
from hitters.readers.opening import Opening
from hitters.readers.records import Partition, Ranges, RecordError, Shares
from hitters.readers.sources import Source
from hitters.readers.streams import RawStream, Stream

# A range is worth a thread from the first size on. Up to the second, the threads' ranges alternate
# often enough that a file's dense and sparse stretches are shared evenly.
LEAST_RANGE_BYTES = 2**20
MOST_RANGE_BYTES = 2**24

_TOO_LONG = "the record passes the limit of 64 MiB"


class TextFormat(NamedTuple):
    """How one source's text becomes keys."""

    newline: int
    # Given a sink for keys and a ledger, the sink for lines. It counts the lines in the ledger.
    stages: Callable[[Sink, Ledger], Sink]


def newline_of(head: bytes) -> int:
    """The byte that ends lines: LF, unless the text has only CRs, as old Macs wrote."""
    return ord("\r") if b"\n" not in head and b"\r" in head[:-1] else ord("\n")


def text_partitions(opening: Opening, form: TextFormat) -> Ranges | Shares:
    source, threads, strict = opening.source, opening.threads, opening.selection.strict
    if not opening.in_place:
        shared = SharedStream(opening.stream, opening.raw, form.newline, threads)
        return Shares([StreamShare(shared, lane, form, Ledger(strict)) for lane in range(threads)])
    size = source.size or 0
    rounds = -(-size // (threads * MOST_RANGE_BYTES))
    step = max(-(-size // (threads * rounds)), LEAST_RANGE_BYTES)
    partitions: list[Partition] = []
    for start in range(0, size, step):
        span = range(start, min(start + step, size))
        before = partitions[-1] if partitions else None
        partitions.append(FileRange(source, span, form, Ledger(strict), before))
    return Ranges(partitions)


class _Text(Partition):
    def __init__(
        self, name: str, form: TextFormat, ledger: Ledger, size: int, before: Partition | None
    ) -> None:
        super().__init__(name, ledger, size, before)
        self._form = form

    def _count(self, chunk: Chunk, start: int, stop: int, lines: Sink) -> None:
        line = self.ledger.line
        line += split_lines(chunk.buffer, start, stop, self._form.newline, lines)
        lines.flush()
        self.ledger.line = line


def _after_mark(chunk: Chunk) -> int:
    return len(codecs.BOM_UTF8) if chunk.buffer.startswith(codecs.BOM_UTF8, 0, chunk.size) else 0


class FileRange(_Text):
    """The lines of a file that start within `span`."""

    def __init__(
        self,
        source: Source,
        span: range,
        form: TextFormat,
        ledger: Ledger,
        before: Partition | None,
    ) -> None:
        super().__init__(source.name, form, ledger, len(span), before)
        self._source, self._span = source, span

    def feed(self, sink: Sink) -> Generator[int]:
        lines, chunk = self._form.stages(sink, self.ledger), Chunk(self._form.newline)
        with open(self._source.path, "rb", buffering=0) as file:
            self._descriptor = file.fileno()
            position, rest = self._first_line(chunk), b""
            self._offset = position
            while position < self._span.stop and not chunk.at_end:
                try:
                    rest = chunk.read(rest, self._fill, lambda: True)
                except RecordTooLong:
                    raise RecordError(self.ledger.line + 1, _TOO_LONG) from None
                last = self._span.stop - 1 - position
                stop = chunk.buffer.find(self._form.newline, last, chunk.size) + 1 or chunk.size
                self._count(chunk, 0 if position else _after_mark(chunk), stop, lines)
                position += stop
                yield stop

    def _first_line(self, chunk: Chunk) -> int:
        """Where the first line that starts in the span does; past the span if there is none."""
        if not self._span.start:
            return 0
        self._offset, view = self._span.start - 1, memoryview(chunk.buffer)[:4096]
        while self._offset < self._span.stop and (size := self._fill(view)):
            if (end := chunk.buffer.find(self._form.newline, 0, size)) >= 0:
                return self._offset - size + end + 1
        return self._span.stop

    def _fill(self, view: memoryview) -> int:
        view = view[: (self._source.size or 0) - self._offset]
        size = 0
        while size < len(view) and (
            more := os.preadv(self._descriptor, [view[size:]], self._offset + size)
        ):
            size += more
        self._offset += size
        return size


class SharedStream:
    """A stream at which threads take turns: one reads a chunk while the others count theirs.

    The turns go round in a fixed order, so each thread gets the same lines on every run.
    """

    def __init__(self, stream: Stream, raw: RawStream, newline: int, threads: int) -> None:
        self.name = stream.name
        self._stream, self._raw, self._newline = stream, raw, newline
        self._turns = [threading.Semaphore(int(number == 0)) for number in range(threads)]
        self._rest, self._lines, self._position, self._ended = b"", 0, 0, False

    def read(self, number: int, chunk: Chunk) -> tuple[int, int] | None:
        """Wait for this thread's turn. Returns the lines before the chunk and the bytes read."""
        self._turns[number].acquire()
        try:
            if self._ended or self._raw.abandoned:
                return None
            self._ended = True  # unless the read succeeds
            self._rest = chunk.read(self._rest, self._stream.fill, lambda: self._stream.ended)
            if chunk.at_end and self._raw.cut_short:
                chunk.drop_open_line()
            self._ended = chunk.at_end
            before, advance = self._lines, self._raw.position - self._position
            self._lines += count_bytes(chunk.buffer, chunk.size, self._newline)
            self._position += advance
            return before, advance
        except RecordTooLong:
            raise RecordError(self._lines + 1, _TOO_LONG) from None
        finally:
            self._turns[(number + 1) % len(self._turns)].release()

    def abandon(self) -> None:
        """A thread will take no more turns, so none must wait for it."""
        self._raw.abandoned = True
        for turn in self._turns:
            turn.release()


class StreamShare(_Text):
    """One thread's chunks of a stream. Its ledger has the stream's own line numbers."""

    interleaved = True

    def __init__(self, shared: SharedStream, number: int, form: TextFormat, ledger: Ledger) -> None:
        super().__init__(shared.name, form, ledger, 0, None)
        self._shared, self._number = shared, number

    def feed(self, sink: Sink) -> Generator[int]:
        try:
            lines, chunk = self._form.stages(sink, self.ledger), Chunk(self._form.newline)
            while turn := self._shared.read(self._number, chunk):
                self.ledger.line, advance = turn
                self._count(chunk, 0 if self.ledger.line else _after_mark(chunk), chunk.size, lines)
                yield advance
        except BaseException:
            self._shared.abandon()
            raise
