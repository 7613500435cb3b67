"""A stream copied to a temporary file, for a format that needs random access."""

from __future__ import annotations

import io
import os
import tempfile
import weakref
from typing import Any, BinaryIO, cast

from hitters.common.files import with_file_name
from hitters.sources.streams import Stream

_COPY_BYTES = 2**20


class Spool:
    """The file is deleted when this object is."""

    def __init__(self, stream: Stream) -> None:
        buffer = memoryview(bytearray(_COPY_BYTES))
        with tempfile.TemporaryFile() as file:
            while not stream.ended:
                size = stream.fill(buffer)
                with with_file_name(f"a copy of {stream.name} in {tempfile.gettempdir()}"):
                    file.write(buffer[:size])
                    file.flush()
            self.size, self.descriptor = file.tell(), os.dup(file.fileno())
        weakref.finalize(self, os.close, self.descriptor)

    def open(self) -> BinaryIO:
        return cast(BinaryIO, _SpoolReader(self))


class _SpoolReader(io.RawIOBase):
    """Has a position of its own, so that threads can read at once."""

    def __init__(self, spool: Spool) -> None:
        self._spool, self._position = spool, 0

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self._position = offset + (0, self._position, self._spool.size)[whence]
        return self._position

    def readinto(self, buffer: Any) -> int:
        size = os.preadv(self._spool.descriptor, [buffer], self._position)
        self._position += size
        return size

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True
