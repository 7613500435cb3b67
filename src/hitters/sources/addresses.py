"""Addresses such as s3://bucket/key, and how messages show them."""

from __future__ import annotations

import errno
import re
from importlib import import_module
from types import TracebackType
from typing import Any

from hitters.common.errors import HittersError
from hitters.common.redaction import redacted
from hitters.storage.signatures import is_redis, without_password


def is_address(path: str) -> bool:
    return "://" in path and re.match(r"[a-zA-Z][\w+.-]+://", path) is not None


def is_web(address: str) -> bool:
    return address[:8].lower().startswith(("http://", "https://"))


def backend(address: str) -> Any:
    """The module that reads the address, loaded on demand. Each has a class `RemoteFile`."""
    return import_module(f"hitters.sources.{'web' if is_web(address) else 'stores'}")


def public_name(path: str) -> str:
    """A path as messages give it: an address loses its password and its query."""
    return without_password(path) if is_redis(path) else redacted(path)


class RemoteErrors:
    """Turns any library's error into an OSError that neither quotes nor chains to a secret."""

    def __init__(self, address: str) -> None:
        self._address = address

    def __enter__(self) -> None:
        pass

    def __exit__(
        self, kind: object, error: BaseException | None, traceback: TracebackType | None
    ) -> None:
        if not isinstance(error, Exception) or isinstance(error, MemoryError):
            return
        if not isinstance(error, HittersError):
            error = OSError(*self._explain(error), public_name(self._address))
        try:
            raise error from None
        finally:
            error.__context__ = None

    def _explain(self, error: BaseException) -> tuple[int, str]:
        cause = error.__cause__ or error
        if status := getattr(cause, "status", None):
            reason = f"the server answers {status} {getattr(cause, 'message', '')}".strip()
            return errno.ENOENT if status == 404 else errno.EIO, self._cleaned(reason)
        if isinstance(cause if isinstance(cause, OSError) else error, FileNotFoundError):
            return errno.ENOENT, "no such file"
        reason = getattr(cause, "strerror", None) or str(cause).strip() or type(cause).__name__
        return errno.EIO, self._cleaned(str(reason))

    def _cleaned(self, text: str) -> str:
        """Libraries quote addresses in their own spelling, and so do servers."""
        text = text.replace(self._address, public_name(self._address)).splitlines()[0]
        for password in re.findall(r"://[^/:@]*:([^/]+)@", self._address):
            text = re.sub(rf"(?<!\w){re.escape(password)}(?!\w)", "...", text)
        return " ".join(re.sub(r"\?\S+", "", redacted(word)) for word in text.split())
