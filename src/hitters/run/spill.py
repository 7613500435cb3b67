"""Counts on disk, parted by key so that each part can be summed alone."""

from __future__ import annotations

import os
import struct
import threading
from collections.abc import Iterator
from typing import IO, Any

from hitters.common.files import temporary_name, with_file_name

# Before each frame of records: where its part's previous frame is, its size, and its decimals.
_FRAME = struct.Struct("<qQB")
_NONE = -1


class Spill:
    """One temporary file, in which each part is a chain of frames. Threads may share it.

    The file has no name, so the system removes it however the process ends.
    """

    def __init__(self, memory: int) -> None:
        """`memory` is what a writer may use for its frames, one for each part."""
        self.parts = min(max(memory // 2**13, 16), 256)
        self.frame_bytes = max(memory // (2 * self.parts), 512)
        self.seed = int.from_bytes(os.urandom(8), "little")
        self.size = 0
        self._last = [_NONE] * self.parts
        self._file: IO[bytes] | None = None
        self._name = "a temporary file"
        self._lock = threading.Lock()

    def write(self, part: int, records: Any, decimals: int) -> None:
        with self._lock:
            file = self._file or self._create()
            frame = _FRAME.pack(self._last[part], records.size, decimals) + memoryview(records)
            rest = memoryview(frame)
            with with_file_name(self._name):
                while rest:
                    rest = rest[file.write(rest) :]
            self._last[part] = self.size
            self.size += len(frame)

    def frames(self, part: int) -> Iterator[tuple[bytes, int]]:
        """The records of a part, a frame at a time, and their decimals."""
        place = self._last[part]
        while self._file and place != _NONE:
            with with_file_name(self._name):
                head = os.pread(self._file.fileno(), _FRAME.size, place)
                previous, size, decimals = _FRAME.unpack(head)
                records = os.pread(self._file.fileno(), size, place + _FRAME.size)
            yield records, decimals
            place = previous

    def close(self) -> None:
        if self._file:
            self._file.close()

    def _create(self) -> IO[bytes]:
        import tempfile

        # The module would pass over a TMPDIR that it cannot use, and fill some other disk.
        folder = os.environ.get("TMPDIR") or tempfile.gettempdir()
        self._name = temporary_name(folder)
        with with_file_name(self._name):
            self._file = tempfile.TemporaryFile(dir=folder, buffering=0)  # noqa: SIM115
        return self._file
