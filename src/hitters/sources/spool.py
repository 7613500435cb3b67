"""A stream copied to a temporary file, for a format that needs random access."""

from __future__ import annotations

import os
import tempfile
import weakref

from hitters.common.files import with_file_name
from hitters.sources.identity import RandomAccess
from hitters.sources.streams import Stream

_COPY_BYTES = 2**20


class Spool(RandomAccess):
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

    def open(self) -> RandomAccess:
        """Threads may share it, as it has no position."""
        return self

    def read_at(self, view: memoryview, offset: int) -> int:
        return os.preadv(self.descriptor, [view], offset)
