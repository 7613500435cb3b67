"""Sources at s3://, https:// and the other addresses that fsspec knows."""

from __future__ import annotations

import contextlib
import errno
import io
from collections.abc import Iterator
from typing import Any

from hitters.common.errors import HittersError, InputError
from hitters.common.extras import how_to_get
from hitters.sources.addresses import public_name

_BLOCK_BYTES = 2**23  # per request: few requests, and little memory
_WEB = ("http://", "https://")


def remote_files(address: str) -> tuple[dict[str, int | None], str | None]:
    """The size of each file at an address, in name order; and the address, if it is a folder.

    Web servers have no folders or globs.
    """
    with _as_os_errors(address):
        system, path = _filesystem(address)
        if address.startswith(_WEB):
            return {address: _web_size(system, path)}, None
        if any(character in path for character in "*?["):
            found, folder = system.glob(path, detail=True), None
        elif system.isdir(path):
            found, folder = system.find(path, detail=True), system.unstrip_protocol(path)
        else:
            return {address: system.size(path) or None}, None
        sizes = {
            system.unstrip_protocol(name): entry["size"] or None
            for name, entry in sorted(found.items())
            if entry["type"] == "file"
        }
        return sizes, folder


def _web_size(system: Any, path: str) -> int | None:
    """The file's size, or None if the server does not support range requests."""
    with system.open(path, "rb", cache_type="none") as file:
        if not file.size or not file.seekable():
            return None
        try:
            file.seek(file.size - 1)
            file.read(1)
        except ValueError:
            return None
        return int(file.size)


class RemoteFile(io.RawIOBase):
    """A remote file whose every failure is an OSError that names it."""

    def __init__(self, address: str, **options: Any) -> None:
        self._address = address
        self._file: Any = None
        with _as_os_errors(address):
            system, path = _filesystem(address)
            self._file = system.open(path, "rb", **options)

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = 0) -> int:
        with _as_os_errors(self._address):
            return int(self._file.seek(offset, whence))

    def readinto(self, buffer: Any) -> int:
        with _as_os_errors(self._address):
            data = self._file.read(len(buffer))
        buffer[: len(data)] = data
        return len(data)

    def close(self) -> None:
        if self._file is not None:
            self._file.close()
        super().close()


class RemoteFeed:
    def __init__(self, address: str) -> None:
        # Over HTTP, a block size of 0 streams the response to a single request.
        self._file = RemoteFile(address, block_size=0 if address.startswith(_WEB) else _BLOCK_BYTES)

    def read(self, view: memoryview) -> int | None:
        return self._file.readinto(view)

    def close(self) -> None:
        self._file.close()


def _filesystem(address: str) -> tuple[Any, str]:
    try:
        import fsspec
    except ImportError:
        raise InputError(
            f"{public_name(address)}: reading an address needs {how_to_get('remote')}"
        ) from None
    if address.startswith(_WEB):
        import aiohttp

        # By default the whole download has five minutes.
        timeout = aiohttp.ClientTimeout(total=None, sock_connect=30, sock_read=120)
        return fsspec.filesystem("http", client_kwargs={"timeout": timeout}), address
    system, path = fsspec.core.url_to_fs(address)
    return system, path


@contextlib.contextmanager
def _as_os_errors(address: str) -> Iterator[None]:
    """Turn any backend's error into an OSError that quotes no password or signature."""
    try:
        yield
    except HittersError:
        raise
    except Exception as error:
        name, cause = public_name(address), error.__cause__ or error
        if status := getattr(cause, "status", None):
            reason = f"the server answers {status} {getattr(cause, 'message', '')}".strip()
        elif isinstance(cause, FileNotFoundError):
            reason = "no such file"
        else:
            reason = (str(cause) or type(cause).__name__).replace(address, name).splitlines()[0]
        missing = isinstance(cause, FileNotFoundError) or status == 404
        raise OSError(errno.ENOENT if missing else errno.EIO, reason, name) from None
