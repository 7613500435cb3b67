"""Compressed sources, of one member or of several."""

from __future__ import annotations

import sys
from collections.abc import Callable
from functools import partial
from typing import Any

from hitters.readers.streams import RawStream, Stream

_INPUT_BYTES = 2**17
_OUTPUT_BYTES = 2**18  # at a time, however much the input expands

# Each gives a way to make a decompressor with the interface of bz2's, and what that raises.
Codec = tuple[Callable[[], Any], Any]


def _gzip() -> Codec:
    from isal import igzip_lib  # about three times as fast as zlib

    return partial(igzip_lib.IgzipDecompressor, flag=igzip_lib.DECOMP_GZIP), igzip_lib.IsalError


def _bzip2() -> Codec:
    import bz2

    return bz2.BZ2Decompressor, OSError


def _xz() -> Codec:
    import lzma

    return lzma.LZMADecompressor, lzma.LZMAError


def _zstd() -> Codec:
    if sys.version_info >= (3, 14):
        from compression import zstd
    else:
        from backports import zstd

    options: dict[int, int] = {zstd.DecompressionParameter.window_log_max: 31}  # for --long
    return partial(zstd.ZstdDecompressor, options=options), zstd.ZstdError


_CODECS = {"gzip": _gzip, "bzip2": _bzip2, "xz": _xz, "zstd": _zstd}


class Unpacked(Stream):
    """It ends where the data is cut off or corrupt, and says so in `raw.damage`."""

    def __init__(self, stream: Stream, codec: str, raw: RawStream) -> None:
        super().__init__(stream.name, stream.live)
        self._stream, self._codec, self._raw = stream, codec, raw
        self._new_member, self._error = _CODECS[codec]()
        self._member: Any = None  # none between two
        self._buffer = memoryview(bytearray(_INPUT_BYTES))
        self._unused = b""
        self._failed = False

    def _read(self, view: memoryview) -> int | None:
        while not self._failed:
            data, self._unused = self._unused, b""
            if not data and (self._member is None or self._member.needs_input):
                data = bytes(self._buffer[: self._stream.fill(self._buffer)])
                if not data and not self._stream.ended:
                    return None
                if not data and self._member is None:
                    return 0
                starved = not data
            else:
                starved = False
            if self._member is None:
                if not (data := data.lstrip(b"\0")):  # tapes and xz pad with zeros
                    continue
                self._member = self._new_member()
            try:
                out = self._member.decompress(data, min(len(view), _OUTPUT_BYTES))
            except self._error as error:
                return self._fail(f"the {self._codec} data is corrupt ({error})")
            if self._member.eof:
                self._unused, self._member = self._member.unused_data, None
            elif starved and not out:
                return self._fail(f"the {self._codec} data is truncated")
            if out:
                view[: len(out)] = out
                return len(out)
        return 0

    def _fail(self, damage: str) -> int:
        if not self._raw.cut_short:
            self._raw.damage = damage
        self._failed = True
        return 0
