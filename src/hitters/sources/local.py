"""Files on this machine: kept open from when they are found, and checked as they are read."""

from __future__ import annotations

import os
import time
from typing import Any

from hitters.sources.identity import END_BYTES, Identity, RandomAccess, changed, fingerprint

_MOST_KEPT_OPEN = 512
_APPEND_SECONDS = 0.1  # an append sets a file's time before its size, by less than this


class Descriptor:
    """Closed when nothing refers to it. It does not travel: another process opens the path."""

    def __init__(self, number: int) -> None:
        self.number = number

    def __del__(self, close: Any = os.close) -> None:
        close(self.number)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(None), ()

    @property
    def can_stay_open(self) -> bool:
        """Descriptors are numbered from the lowest free, so this leaves most to the program."""
        return self.number < min(os.sysconf("SC_OPEN_MAX") // 4, _MOST_KEPT_OPEN)


def open_path(path: str) -> Descriptor:
    # Opening a named pipe would otherwise block until there is a writer, ignoring Ctrl-C.
    return Descriptor(os.open(path, os.O_RDONLY | os.O_NONBLOCK))


def identify(descriptor: Descriptor) -> Identity | None:
    """None if a regular file's size says nothing, as under /proc and /sys."""
    status = os.fstat(descriptor.number)
    if not status.st_size:
        return None
    found = _fingerprint(descriptor.number, status.st_size)
    if found is None and os.fstat(descriptor.number).st_size == status.st_size:
        return None
    return Identity(status.st_size, status.st_mtime_ns, found, status.st_ino, os.uname().nodename)


def _fingerprint(descriptor: int, size: int) -> int | None:
    """Of the file's first `size` bytes; None if it has fewer."""
    count = min(size, END_BYTES)
    head = os.pread(descriptor, count, 0)
    tail = head if count == size else os.pread(descriptor, count, size - count)
    return fingerprint(head, tail) if len(tail) == count else None


class LocalFile(RandomAccess):
    """A file may grow. Any other change to it shows in its size, its time or its fingerprint."""

    def __init__(self, path: str, identity: Identity, descriptor: Descriptor | None) -> None:
        is_here = identity.host == os.uname().nodename
        try:
            self._descriptor: Descriptor | None = descriptor or open_path(path)
        except FileNotFoundError:
            if is_here:
                raise changed("removed") from None
            raise
        self.size, self._identity = identity.size, identity
        status = os.fstat(self.fileno())
        if not is_here:  # it may be a copy
            self._identity = identity._replace(version=status.st_mtime_ns)
        elif descriptor is None and status.st_ino != identity.inode:
            raise changed("replaced")
        self._verify(status)

    def fileno(self) -> int:
        assert self._descriptor is not None
        return self._descriptor.number

    def read_at(self, view: memoryview, offset: int) -> int:
        view, size = view[: max(self.size - offset, 0)], 0
        while size < len(view):
            if not (more := os.preadv(self.fileno(), [view[size:]], offset + size)):
                raise changed("truncated")
            size += more
        if size:
            self.check()
        return size

    def check(self) -> None:
        status = os.fstat(self.fileno())
        if (status.st_size, status.st_mtime_ns) != self._verified:
            self._verify(status)

    def _verify(self, status: os.stat_result) -> None:
        if status.st_size == self.size and status.st_mtime_ns != self._identity.version:
            if _fingerprint(self.fileno(), self.size) == self._identity.fingerprint:
                time.sleep(_APPEND_SECONDS)
                status = os.fstat(self.fileno())
            if status.st_size == self.size:
                raise changed("rewritten")
        if status.st_size < self.size:
            raise changed("truncated")
        if _fingerprint(self.fileno(), self.size) != self._identity.fingerprint:
            raise changed("rewritten")
        self._verified = status.st_size, status.st_mtime_ns

    def close(self) -> None:
        self._descriptor = None
