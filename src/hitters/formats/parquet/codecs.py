"""The codecs of the pages that we read ourselves."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Iterator

import cramjam

UNCOMPRESSED, SNAPPY, ZSTD = 0, 1, 6


def snappy_into(packed: bytes | memoryview, out: memoryview) -> None:
    """The block must fill `out` exactly."""
    try:
        written = cramjam.snappy.decompress_raw_into(packed, out)
    except cramjam.DecompressionError:
        written = -1
    if written != len(out):
        raise ValueError("a page is not in Snappy's format")


def zstd_pieces(packed: Iterable[bytes | bytearray | memoryview], most: int) -> Iterator[bytes]:
    """What any number of frames hold, at `most` so many bytes at a time."""
    if sys.version_info >= (3, 14):
        from compression import zstd
    else:
        from backports import zstd

    frame = zstd.ZstdDecompressor()
    try:
        for piece in packed:
            while piece or not (frame.eof or frame.needs_input):
                frame = zstd.ZstdDecompressor() if frame.eof else frame
                yield frame.decompress(piece, most)
                piece = frame.unused_data if frame.eof else b""
        if frame.eof:
            return
    except zstd.ZstdError:
        pass
    raise ValueError("a page is not in Zstandard's format")
