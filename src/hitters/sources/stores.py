"""Sources at s3://, ftp:// and the other addresses that fsspec knows, apart from the web."""

from __future__ import annotations

import ftplib
import io
import re
from collections.abc import Iterator
from typing import Any

from hitters.common.extras import extra
from hitters.common.redaction import CHAIN
from hitters.sources.addresses import RemoteErrors
from hitters.sources.folders import Tree
from hitters.sources.identity import END_BYTES, Identity, RandomAccess, changed, fingerprint

_FIRST_BYTES = 2**16  # enough to tell the format
_BLOCK_BYTES = 2**23  # per request: few requests, and little memory
_ETAGS, _TIMES = ("ETag", "etag"), ("mtime", "modify", "last_modified")
# fsspec takes these for syntax, even within a key. It is shown private-use characters instead.
_MASKS = {"::": "\ue000", "?": "\ue001", "#": "\ue002"}


class Store(Tree):
    """The file system of an address, and the `path` that the address has in it."""

    def __init__(self, address: str) -> None:
        first, *outer = re.split(CHAIN, address)
        start, key, query = re.split(r"(?s)(?<=://)(.*?)(?=\?[^/]*=|\Z)", first, maxsplit=1)
        named = start + key.rstrip("/")
        for text, mask in _MASKS.items():
            key = key.replace(text, mask)
        masked = "::".join([start + key + query, *outer])
        self.system, self.path = extra("fsspec", "remote").core.url_to_fs(masked)
        for text, mask in _MASKS.items():
            self.path = self.path.replace(mask, text)
        path = self.path.rstrip("/")
        self._start = named.removesuffix(path) if named.endswith(path) else start
        self._end = "::".join(["" if query in self.path else query, *outer])
        self._entries: dict[str, dict[str, Any]] = {}

    def address(self, path: str) -> str:
        """Of a listed file, with the host and the options of the address that was given."""
        return f"{self._start}{path}{self._end}"

    def exists(self, path: str) -> bool:
        try:
            return bool(self.system.exists(path))
        except OSError:  # a policy may allow only a part of a bucket to be seen
            return False

    def is_folder(self, path: str) -> bool:
        entry = self._entries.get(path)
        return entry["type"] == "directory" if entry else bool(self.system.isdir(path))

    def absolute(self, path: str) -> str:
        return path

    def glob(self, pattern: str) -> list[str]:
        found = self.system.glob(pattern, detail=True)
        self._entries.update(found)
        return sorted(found)

    def walk(self, folder: str) -> Iterator[str]:
        found = self.system.find(folder, detail=True)
        self._entries.update(found)
        return (path for path in sorted(found) if found[path]["type"] == "file" and path[-1] != "/")

    def identify(self, path: str) -> Identity | None:
        """None if the file is empty, or its size is not known."""
        entry = self._entries.get(path) or self.system.info(path)
        if not entry["size"]:
            return None
        identity = Identity(int(entry["size"]), _version(entry))
        if identity.version is None or entry.keys() & _ETAGS:
            return identity
        return identity._replace(fingerprint=self.fingerprint(path, identity.size))  # it may grow

    def fingerprint(self, path: str, size: int) -> int:
        with self.open(path) as file:
            return fingerprint(file.read(min(size, END_BYTES)), b"")

    def open(self, path: str) -> Any:
        if self.system.protocol == "ftp":
            return _FtpFile(self.system.ftp, path)
        return self.system.open(path, "rb", cache_type="none")


class _FtpFile(io.RawIOBase):
    """A read ends its transfer by hanging up. fsspec sends ABOR, which some servers ignore."""

    def __init__(self, session: ftplib.FTP, path: str) -> None:
        self._session, self._path, self._position = session, path, 0

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._position = offset + (0, self._position)[whence]
        return self._position

    def read(self, size: int = -1) -> bytes:
        self._session.voidcmd("TYPE I")
        transfer = self._session.transfercmd(f"RETR {self._path}", self._position or None)
        with transfer, transfer.makefile("rb") as stream:
            data = stream.read(size)
        try:
            self._session.voidresp()
        except ftplib.Error:
            if len(data) < size:
                raise
        self._position += len(data)
        return data


def _version(entry: dict[str, Any]) -> str | None:
    return next((str(entry[key]).strip('"') for key in _ETAGS + _TIMES if entry.get(key)), None)


class RemoteFile(RandomAccess):
    """With `in_order`, it fetches ahead. Without an identity, it is read to wherever it ends."""

    def __init__(self, address: str, identity: Identity | None, in_order: bool = False) -> None:
        self.size = identity.size if identity else 2**63
        self._errors, self._identity, self._in_order = RemoteErrors(address), identity, in_order
        self._verified = identity and (identity.size, identity.version)
        self._block, self._start = memoryview(b""), 0
        self._file: Any = None
        with self._errors:
            self._store = Store(address)

    def read_at(self, view: memoryview, offset: int) -> int:
        view, size = view[: max(self.size - offset, 0)], 0
        while size < len(view):
            at = offset + size
            if not 0 <= at - self._start < len(self._block):
                ahead = (_BLOCK_BYTES if at else _FIRST_BYTES) if self._in_order else 0
                wanted = min(max(len(view) - size, ahead), self.size - at)
                with self._errors:
                    self._block, self._start = memoryview(self._fetch(at, wanted)), at
            if not (data := self._block[at - self._start :][: len(view) - size]):
                break
            view[size : size + len(data)] = data
            size += len(data)
        return size

    def _fetch(self, offset: int, size: int) -> bytes:
        try:
            if self._file is None:
                self._file = self._store.open(self._store.path)
            if self._file.tell() != offset:
                self._file.seek(offset)
            data: bytes = self._file.read(size)
        except Exception:
            self._verify()
            raise
        # s3fs makes each request conditional on the ETag that the file had when it was opened.
        is_pinned = "s3" in self._store.system.protocol and self._identity is not None
        if not (is_pinned and (self._file.size, _version(self._file.details)) == self._verified):
            self._verify()
        if self._identity and not data:
            raise changed("truncated")
        return data

    def _verify(self) -> None:
        if (identity := self._identity) is None:
            return
        self._store.system.invalidate_cache()
        try:
            entry = self._store.system.info(self._store.path)
        except FileNotFoundError:
            raise changed("removed") from None
        if (now := (int(entry["size"]), _version(entry))) == self._verified:
            return
        if now[0] <= self.size or identity.fingerprint is None:
            raise changed("replaced")
        if self._store.fingerprint(self._store.path, self.size) != identity.fingerprint:
            raise changed("replaced")
        self._verified = now

    def close(self) -> None:
        if self._file is not None:
            with self._errors:
                self._file.close()
