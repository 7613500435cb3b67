"""Sources at http:// and https:// addresses, fetched as curl would fetch them."""

from __future__ import annotations

import logging
import os
import re
import socket
import ssl
from collections import deque
from functools import lru_cache
from typing import Any
from urllib.parse import urljoin, urlsplit

from hitters.common.extras import extra
from hitters.sources.addresses import RemoteErrors
from hitters.sources.identity import END_BYTES, Identity, RandomAccess, changed, fingerprint

_KEPT_BYTES = 2**16  # of each end of a file: what tells its format, and Parquet's footer
_TIMEOUTS = 30, 120  # seconds to connect, and seconds of silence
_RETRIES = 4
_RETRIED_STATUSES = (408, 429, 500, 502, 503, 504)  # those of `curl --retry`
_LONGEST_WAIT = 30  # seconds, whatever Retry-After asks for
_MOST_REDIRECTS = 20
_CUT_OFF = "the download was cut off before the end of the file"

# The latest files' identities and ends, so that a small file takes one request in all.
_kept: deque[tuple[str, Identity, bytes, bytes]] = deque(maxlen=16)


class _StatusError(Exception):
    def __init__(self, status: int, message: str) -> None:
        self.status, self.message = status, message


def identify(address: str) -> Identity | None:
    """None if the file is empty, or the server does not serve ranges of it."""
    with RemoteErrors(address):
        with _get(address, range(_KEPT_BYTES), allowed=(416,)) as response:
            if response.status_code != 206 or not (size := _total(response)):
                return None
            identity = Identity(size, _version(response))
            head = _read(response, _KEPT_BYTES)[:size]
        file = RemoteFile(address, identity)
        head += file.fetch(range(len(head), min(size, _KEPT_BYTES)))
        tail = file.fetch(range(max(size - _KEPT_BYTES, len(head)), size))
    identity = identity._replace(fingerprint=fingerprint(head, head + tail))
    _kept.appendleft((address, identity, head, tail))
    return identity


class RemoteFile(RandomAccess):
    """With `in_order`, one response serves all reads. Without an identity, it must be so."""

    def __init__(self, address: str, identity: Identity | None, in_order: bool = False) -> None:
        self.size = identity.size if identity else 2**63
        self._address, self._identity, self._in_order = address, identity, in_order
        self._verified = identity and (identity.size, identity.version)
        kept = (each[2:] for each in tuple(_kept) if each[:2] == (address, identity))
        self._head, self._tail = next(kept, (b"", b""))
        self._response: Any = None
        self._position = -1  # of the response's next byte

    def read_at(self, view: memoryview, offset: int) -> int:
        view, size = view[: max(self.size - offset, 0)], 0
        with RemoteErrors(self._address):
            while size < len(view) and (data := self._next(offset + size, len(view) - size)):
                view[size : size + len(data)] = data
                size += len(data)
        return size

    def fetch(self, span: range) -> bytes:
        data = bytearray(len(span))
        self.read_at(memoryview(data), span.start)
        self.close()
        return bytes(data)

    def _next(self, offset: int, most: int) -> bytes:
        if offset == self._position and (
            (data := _read(self._response, most)) or not self._identity
        ):
            self._position += len(data)
            return data
        if offset < len(self._head):
            return self._head[offset : offset + most]
        if (at := offset - self.size + len(self._tail)) >= 0:
            return self._tail[at : at + most]
        self._request(range(offset, self.size if self._in_order else offset + most))
        if not (data := _read(self._response, most)) and self._identity:
            raise OSError(_CUT_OFF)
        self._position = offset + len(data)
        return data

    def _request(self, span: range) -> None:
        self.close()
        if self._identity is None:
            self._response = _get(self._address, None)
            return
        self._response = response = _get(self._address, span, allowed=(404, 410, 416))
        if response.status_code >= 400:
            raise changed("truncated" if response.status_code == 416 else "removed")
        sent = re.search(r"\d+", response.headers.get("Content-Range", "0"))
        size, version = now = _total(response), _version(response)
        if size is None or sent is None or int(sent[0]) != span.start:
            raise OSError("the server does not send the range of the file that was asked for")
        if now != self._verified:
            if size <= self.size or not self._has_only_grown(self._identity):
                raise changed("replaced")
            self._verified = size, version

    def _has_only_grown(self, identity: Identity) -> bool:
        if identity.fingerprint is None:  # it is being taken, from a file that is being written
            return True
        ends, count = [], min(self.size, END_BYTES)
        for start in (0, self.size - count):
            with _get(self._address, range(start, start + count)) as response:
                ends.append(_read(response, count))
        return fingerprint(*ends) == identity.fingerprint

    def close(self) -> None:
        if self._response is not None:
            self._response.close()
        self._response, self._position = None, -1


def _total(response: Any) -> int | None:
    """The size of the whole file."""
    if response.headers.get("Content-Encoding", "identity") not in ("identity", "gzip"):
        return None
    header = "Content-Range" if response.status_code == 206 else "Content-Length"
    total = response.headers.get(header, "").rpartition("/")[2]
    return int(total) if total.isdigit() else None


def _version(response: Any) -> str | None:
    version: str | None = response.headers.get("ETag") or response.headers.get("Last-Modified")
    return version


def _read(response: Any, most: int) -> bytes:
    """gzip is left to our own unpacking, which notices if it is truncated."""
    decode = response.headers.get("Content-Encoding") != "gzip"
    try:
        return bytes(response.raw.read(most, decode_content=decode))
    except extra("urllib3", "remote").exceptions.HTTPError as error:
        raise OSError(_plain_cause(error, _CUT_OFF)) from None


def _get(address: str, span: range | None, allowed: tuple[int, ...] = ()) -> Any:
    """The response, after retries and redirects, with its body still to be read."""
    requests, session = extra("requests", "remote"), _session(os.getpid())
    configured = extra("fsspec", "remote").config.conf.get("http", {}).get("headers", {})
    headers = {**configured, "Accept-Encoding": "identity"}
    if span is not None:
        headers["Range"] = f"bytes={span.start}-{span.stop - 1}"
    try:
        request = session.prepare_request(requests.Request("GET", address, headers))
        for _ in range(_MOST_REDIRECTS):
            # Requests respells escapes, which a signature may cover, and would keep the first
            # host's proxy for the hosts that follow.
            given = urlsplit(address)
            exact = urlsplit(request.url)._replace(path=given.path or "/", query=given.query)
            request.url = exact.geturl()
            request.headers.pop("Proxy-Authorization", None)
            settings = session.merge_environment_settings(request.url, {}, True, None, None)
            response = session.send(request, timeout=_TIMEOUTS, allow_redirects=False, **settings)
            if not response.is_redirect:
                break
            address = urljoin(request.url, session.get_redirect_target(response))
            request = response.next
    except (ValueError, requests.RequestException) as error:
        otherwise = "not a valid address" if isinstance(error, ValueError) else "no answer"
        proxy = "proxy: " if isinstance(error, requests.exceptions.ProxyError) else ""
        raise OSError(proxy + _plain_cause(error, otherwise)) from None
    if response.is_redirect:
        raise OSError(f"the server redirects more than {_MOST_REDIRECTS} times")
    if response.status_code >= 300 and response.status_code not in allowed:
        response.close()
        raise _StatusError(response.status_code, response.reason)
    return response


def _plain_cause(error: BaseException, otherwise: str) -> str:
    """What the socket said. The libraries' own messages quote the query."""
    cause: BaseException | None = error
    while cause is not None:
        if isinstance(cause, TimeoutError):
            return "the server took too long to answer"
        if isinstance(cause, ConnectionRefusedError | socket.gaierror | ssl.SSLError):
            return f"Cannot connect: {cause.strerror or cause}"
        cause = cause.__cause__ or cause.__context__
    return otherwise


@lru_cache(maxsize=1)
def _session(process: int) -> Any:
    """A forked child must not share its parent's connections."""
    requests, urllib3 = extra("requests", "remote"), extra("urllib3", "remote")

    class Retry(urllib3.Retry):  # type: ignore[misc,name-defined]
        def parse_retry_after(self, retry_after: str) -> float:
            return float(min(super().parse_retry_after(retry_after), _LONGEST_WAIT))

    def is_not_ours(record: logging.LogRecord) -> bool:
        """urllib3 warns of a retry with the whole address."""
        return not any(isinstance(each, Retry) for each in record.args or ())

    logging.getLogger("urllib3.connectionpool").addFilter(is_not_ours)
    retry = Retry(
        total=_RETRIES,
        connect=1,
        read=1,
        other=0,
        status_forcelist=_RETRIED_STATUSES,
        backoff_factor=0.25,
        raise_on_status=False,
    )
    session, trusted = requests.Session(), ssl.get_default_verify_paths()
    session.verify = trusted.cafile or trusted.capath or True  # the system's certificates
    for scheme in ("http://", "https://"):
        session.mount(scheme, requests.adapters.HTTPAdapter(pool_maxsize=64, max_retries=retry))
    return session
