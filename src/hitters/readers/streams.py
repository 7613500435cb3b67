"""Sources that are read in order: pipes, and files that must be decoded on the way."""

from __future__ import annotations

import codecs
import contextlib
import fcntl
import io
import os
import select
import threading
from typing import Any

from hitters.core.errors import InputError
from hitters.core.files import naming
from hitters.readers.sources import STDIN, Source

HEAD_BYTES = 2**16  # what is looked at to tell the format
_PIPE_BYTES = 2**20  # the most that Linux grants by default; 16 times fewer wake-ups


class Stream(io.RawIOBase):
    """Bytes, of which the first can be looked at before they are read."""

    def __init__(self, name: str) -> None:
        self.name = name
        self._ahead = memoryview(b"")

    def head(self) -> bytes:
        """The next HEAD_BYTES, or all that there are."""
        head = bytearray(HEAD_BYTES)
        size = self.fill(memoryview(head))
        self._ahead = memoryview(head[:size] + self._ahead)
        return bytes(head[:size])

    def fill(self, view: memoryview) -> int:
        """Read until the view is full, so that what comes back does not depend on timing."""
        size = 0
        while size < len(view) and (more := self.readinto(view[size:])):
            size += more
        return size

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        if not self._ahead:
            return self._read(memoryview(buffer))
        size = min(len(buffer), len(self._ahead))
        buffer[:size], self._ahead = self._ahead[:size], self._ahead[size:]
        return size

    def _read(self, view: memoryview) -> int:
        raise NotImplementedError


class RawStream(Stream):
    """A source's own bytes. They end early once `stop` is set, even if the writer is silent."""

    def __init__(self, source: Source, stop: threading.Event) -> None:
        super().__init__(source.name)
        self.position = 0
        self.abandoned = False  # set it to end this stream alone
        self._stop, self._ended, self._descriptor = stop, False, -1
        with naming(source.name):
            # Opening a named pipe would otherwise wait for a writer, deaf to `stop`.
            flags = os.O_RDONLY | os.O_NONBLOCK
            self._descriptor = os.dup(0) if source.path == STDIN else os.open(source.path, flags)
        with contextlib.suppress(OSError, AttributeError):  # not a pipe, or not Linux
            fcntl.fcntl(self._descriptor, fcntl.F_SETPIPE_SZ, _PIPE_BYTES)

    @property
    def cut_short(self) -> bool:
        return self.abandoned or self._stop.is_set()

    def _read(self, view: memoryview) -> int:
        with naming(self.name):
            while not (self._ended or self.cut_short):
                if select.select([self._descriptor], [], [], 0.05)[0]:
                    with contextlib.suppress(BlockingIOError):
                        size = os.readv(self._descriptor, [view])
                        self.position += size
                        self._ended = not size  # a terminal would wait for a second Ctrl-D
                        return size
        return 0

    def close(self) -> None:
        if self._descriptor >= 0:
            os.close(self._descriptor)
            self._descriptor = -1
        super().close()


class Transcoded(Stream):
    """Text in another encoding, as UTF-8."""

    def __init__(self, stream: Stream, encoding: str, raw: RawStream) -> None:
        super().__init__(stream.name)
        self._stream, self._encoding, self._raw = stream, encoding, raw
        self._decoder = codecs.getincrementaldecoder(encoding)()
        self._position = 0

    def _read(self, view: memoryview) -> int:
        while True:
            data = self._stream.read(HEAD_BYTES) or b""
            self._position += len(data)
            try:
                text = self._decoder.decode(data, final=not data and not self._raw.cut_short)
            except UnicodeDecodeError as error:
                place = self._position - len(error.object) + error.start
                raise InputError(
                    f"{self.name}, byte {place}: not {self._encoding.upper()}: {error.reason}"
                ) from None
            if text:
                self._ahead = memoryview(text.encode())
                return self.readinto(view)
            if not data:
                return 0
