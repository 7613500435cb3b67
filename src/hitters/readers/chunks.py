"""Reading whole lines, a buffer at a time."""

from __future__ import annotations

from collections.abc import Callable

from hitters.core._sink import PADDING
from hitters.core.limits import MAX_RECORD

# Large enough that the Python work around a chunk does not show; small enough to stay in cache.
CHUNK_BYTES = 2**18


class RecordTooLong(Exception):
    """The first line of the chunk passes the limit."""


class Chunk:
    """A reused buffer. After `read`, `buffer[:size]` is whole lines."""

    def __init__(self, newline: int) -> None:
        self.buffer = bytearray(CHUNK_BYTES + PADDING)
        self.size = 0
        self.at_end = False  # the input has ended, and the last line may lack its ending
        self._newline = newline

    def read(
        self, start: bytes, fill: Callable[[memoryview], int], ended: Callable[[], bool]
    ) -> bytes:
        """Take `start`, and then what `fill` gives, up to the last line end. Returns the rest.

        If `fill` falls short, `ended` tells the end from a pause, at which the chunk may be empty.
        """
        room = max(CHUNK_BYTES, min(2 * len(start), MAX_RECORD + 2))
        if len(self.buffer) != room + PADDING:
            self.buffer = bytearray(room + PADDING)
        filled = len(start)
        self.buffer[:filled] = start
        while True:
            filled += fill(memoryview(self.buffer)[filled:room])
            self.at_end = filled < room and ended()
            self.size = filled if self.at_end else self.buffer.rfind(self._newline, 0, filled) + 1
            if filled > MAX_RECORD:
                self._check_first_line(filled)
            if self.size or filled < room:
                return bytes(memoryview(self.buffer)[self.size : filled])
            more = min(room, MAX_RECORD + 2 - room)  # 2 for a CRLF
            self.buffer = self.buffer + bytes(more)
            room += more

    def drop_open_line(self) -> None:
        """Leave out a last line that was cut off."""
        self.size = self.buffer.rfind(self._newline, 0, self.size) + 1

    def _check_first_line(self, filled: int) -> None:
        end = self.buffer.find(self._newline, 0, filled)
        end = filled if end < 0 else end
        if end - (end > 0 and self.buffer[end - 1] == ord("\r")) > MAX_RECORD:
            raise RecordTooLong
