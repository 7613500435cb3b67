"""What a file was when it was found, by which every later read knows that it has the same one."""

from __future__ import annotations

import io
import os
import zlib
from typing import Any, NamedTuple

from hitters.common.errors import DamageError

END_BYTES = 2**12  # of each end of a file, in its fingerprint
WHILE_READ = "while it was being read"


class Identity(NamedTuple):
    size: int
    version: int | str | None  # the time of the last write, or an ETag
    fingerprint: int | None = None
    inode: int = 0
    host: str = ""  # a local file's inode and version mean nothing on another


class SourceChangedError(DamageError):
    """The file that was found can no longer be read. What has been counted is a partial answer."""


def changed(how: str) -> SourceChangedError:
    """`how` is "truncated", "rewritten", "replaced" or "removed"."""
    return SourceChangedError(f"the file was {how} {WHILE_READ}")


def fingerprint(head: bytes, tail: bytes) -> int:
    return zlib.crc32(head[:END_BYTES]) << 32 | zlib.crc32(tail[-END_BYTES:])


class RandomAccess:
    """The first `size` bytes of one file, which one thread reads at a time."""

    size: int

    def read_at(self, view: memoryview, offset: int) -> int:
        """Fill the view, up to `size`. Bytes of a changed file raise SourceChangedError instead."""
        raise NotImplementedError

    def check(self) -> None:
        """Raise SourceChangedError if reads of the descriptor itself can no longer be trusted."""

    def fileno(self) -> int:
        raise io.UnsupportedOperation("fileno")

    def close(self) -> None:
        pass


class FileCursor(io.RawIOBase):
    """A file object with a position of its own. Closing it closes the file."""

    def __init__(self, file: RandomAccess) -> None:
        self._file, self._position = file, 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def fileno(self) -> int:
        return self._file.fileno()

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self._position = offset + (0, self._position, self._file.size)[whence]
        return self._position

    def readinto(self, buffer: Any) -> int:
        size = self._file.read_at(memoryview(buffer), self._position)
        self._position += size
        return size

    def close(self) -> None:
        if not self.closed:
            self._file.close()
        super().close()
