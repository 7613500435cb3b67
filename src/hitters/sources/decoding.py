"""Text in any encoding, as UTF-8: for data, and for lists such as --keys and --stopwords."""

from __future__ import annotations

import codecs
import os
from collections.abc import Callable

from hitters.common.errors import DamageError, InputError
from hitters.common.files import Path, with_file_name
from hitters.sources.magic import BYTE_ORDER_MARKS, by_magic, refuse_binary
from hitters.sources.streams import HEAD_BYTES, RawStream, Stream

# Takes the next piece of a text, and whether the text must end there. Returns UTF-8.
Transcoder = Callable[[bytes, bool], bytes]


def transcoder(head: bytes, encoding: str | None, name: str) -> Transcoder | None:
    """How to convert the text that starts with `head`, or None if its bytes pass through.

    A byte-order mark names the codec; without one, `encoding` does. Nothing is guessed.
    """
    codec = by_magic(BYTE_ORDER_MARKS, head) or codecs.lookup(encoding or "utf-8").name
    if codec in ("utf-8", "utf-8-sig", "ascii"):
        return None
    if codec in ("utf-16", "utf-32"):  # Python's incremental decoders would insist on a mark
        codec += "-le"
    # A byte that a legacy encoding lacks stays as it is. In UTF-16 that would shift all the rest.
    errors = "strict" if codec.startswith("utf") else "surrogateescape"
    decoder, position = codecs.getincrementaldecoder(codec)(errors), 0

    def transcode(data: bytes, final: bool) -> bytes:
        nonlocal position
        position += len(data)
        try:
            return decoder.decode(data, final).encode("utf-8", "surrogateescape")
        except UnicodeError as error:
            if final:
                raise DamageError(f"the {codec.upper()} text ends inside a character") from None
            place = name
            if isinstance(error, UnicodeDecodeError):
                place += f", byte {position - len(error.object) + error.start}"
            reason = getattr(error, "reason", error)
            raise InputError(f"{place}: not {codec.upper()}: {reason}") from None

    return transcode


def decoded(stream: Stream, head: bytes, encoding: str | None, raw: RawStream) -> Stream:
    """The stream as UTF-8, in which a byte-order mark stays. `head` is its first bytes."""
    transcode = transcoder(head, encoding, stream.name)
    return stream if transcode is None else _Transcoded(stream, transcode, raw)


def read_list(path: Path, encoding: str | None = None, limit: int | None = None) -> str:
    """The text of a list file of at most `limit` bytes. Stray bytes become surrogate escapes."""
    name = os.fspath(path)
    with with_file_name(name), open(path, "rb") as file:
        data = file.read(-1 if limit is None else limit + 1)
    if limit is not None and len(data) > limit:
        raise InputError(f"{name}: the list passes the limit of {limit >> 20} MiB")
    if transcode := transcoder(data, encoding, name):
        try:
            data = transcode(data, False) + transcode(b"", True)
        except DamageError as error:
            raise InputError(f"{name}: {error}") from None
    refuse_binary(data[:HEAD_BYTES], name)
    return data.decode("utf-8-sig", "surrogateescape")


class _Transcoded(Stream):
    def __init__(self, stream: Stream, transcode: Transcoder, raw: RawStream) -> None:
        super().__init__(stream.name, stream.live)
        self._stream, self._transcode, self._raw = stream, transcode, raw
        self._buffer = memoryview(bytearray(HEAD_BYTES))

    def _read(self, view: memoryview) -> int | None:
        data = self._transcode(bytes(self._buffer[: self._stream.fill(self._buffer)]), False)
        if self._stream.ended and not self._raw.cut_short:
            try:
                data += self._transcode(b"", True)
            except DamageError as error:
                self._raw.damage = str(error)
        if not data:
            return 0 if self._stream.ended else None
        self._ahead = memoryview(data)
        return self._next(view)
