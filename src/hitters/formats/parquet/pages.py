"""The pages of one flat column of one row group, read and unpacked.

Arrow reads everything else. This is here because importing Arrow takes longer than counting a
hundred million codes, and because Arrow spells out every row of a column of numbers.
"""

from __future__ import annotations

import sys
from collections.abc import Iterator
from typing import Any, BinaryIO, NamedTuple

import cramjam

from hitters.formats.parquet._encodings import PlainTextArray
from hitters.formats.parquet._thrift import read_struct
from hitters.formats.parquet.footer import TEXT, ColumnChunk, Form, Stored
from hitters.native._sink import PADDING
from hitters.records._array import Array
from hitters.records._typed_arrays import NumberArray

READ_BYTES = 2**20
_UNPACKED, _SNAPPY, _ZSTD = 0, 1, 6
_PLAIN, _PLAIN_DICTIONARY, _RLE, _BIT_PACKED, _RLE_DICTIONARY = 0, 2, 3, 4, 8
_DATA, _DICTIONARY, _DATA_V2 = 0, 2, 3
_HEADER_BYTES, _MOST_HEADER_BYTES = 2**10, 2**24  # a header may quote the page's longest values
_MOST_SNAPPY_RATIO = 22  # three bytes give at most 64

# The numbers of a PageHeader's fields in parquet.thrift, and of those of the headers within it.
_TYPE, _UNPACKED_SIZE, _SIZE, _CRC, _DATA_HEADER, _DICTIONARY_HEADER, _V2_HEADER = (
    1,
    2,
    3,
    4,
    5,
    7,
    8,
)
_NUM_VALUES, _ENCODING, _LEVEL_ENCODING = 1, 2, 3
_V2_ENCODING, _V2_LEVEL_BYTES, _V2_REPETITION_BYTES, _V2_IS_COMPRESSED = 4, 5, 6, 7

Bytes = tuple[memoryview, int]  # a padded view, and a size


class DataPage(NamedTuple):
    """A data page. Its bytes are good until the next is read."""

    rows: int
    levels: Bytes | None  # the definition levels, if the column may have nulls
    values: Bytes  # plain, or else runs of codes
    dictionary: Array | None
    bits: int  # of a code


def can_read(column: Stored, chunk: ColumnChunk) -> bool:
    known = set(chunk.encodings) <= {_PLAIN, _PLAIN_DICTIONARY, _RLE, _BIT_PACKED, _RLE_DICTIONARY}
    simple = column.flat and column.form is not None
    return known and simple and chunk.codec in (_UNPACKED, _SNAPPY, _ZSTD)


class PageReader:
    """One thread's reader for one column at a time. Several may share a file."""

    def __init__(self, file: BinaryIO, size: int) -> None:
        self._file, self._size = file, size
        self._window = self._room = memoryview(bytearray(PADDING))
        self._at = self._filled = self._position = self._unread = 0

    def pages(self, column: Stored, chunk: ColumnChunk) -> Iterator[DataPage]:
        assert column.form is not None
        if chunk.values and not 0 < chunk.size <= self._size - chunk.start:
            raise ValueError("a column lies outside the file")
        # An old writer left the dictionary's header out of the size.
        self._at, self._filled, self._position, self._unread = 0, 0, chunk.start, chunk.size + 100
        left, dictionary = chunk.values, Array(0)
        while left:
            header, data, size = self._page()
            if header[_TYPE] == _DICTIONARY:
                values = self._unpacked(data, size, header[_UNPACKED_SIZE], chunk.codec)
                dictionary = _kept(column.form, *values, header[_DICTIONARY_HEADER][_NUM_VALUES])
            elif header[_TYPE] in (_DATA, _DATA_V2):
                is_first = header[_TYPE] == _DATA
                about = header[_DATA_HEADER if is_first else _V2_HEADER]
                rows, encoding = about[_NUM_VALUES], about[_ENCODING if is_first else _V2_ENCODING]
                if not 0 <= rows <= left:
                    raise ValueError("a page has more rows than its column")
                levels, (data, size) = self._split(header, data, size, column, chunk.codec)
                left -= rows
                if encoding == _PLAIN or not size:
                    yield DataPage(rows, levels, (data, size), None, 0)
                elif encoding in (_RLE_DICTIONARY, _PLAIN_DICTIONARY):
                    yield DataPage(rows, levels, (data[1:], size - 1), dictionary, data[0])
                elif encoding == _RLE and column.form[1] == "boolean":
                    both = NumberArray(b"\x02", *column.form, 2)
                    yield DataPage(rows, levels, (data[4:], size - 4), both, 1)
                else:
                    raise ValueError("a page has an encoding that the footer does not list")

    def _page(self) -> tuple[dict[int, Any], memoryview, int]:
        self._fill(_HEADER_BYTES)
        try:
            header, self._at = read_struct(self._window, self._at, self._filled)
        except ValueError:
            self._fill(_MOST_HEADER_BYTES)
            header, self._at = read_struct(self._window, self._at, self._filled)
        size = header[_SIZE]
        self._fill(size)
        if not 0 <= size <= self._filled - self._at:
            raise ValueError("a page passes the end of its column")
        data = self._window[self._at :]
        self._at += size
        if _CRC in header:
            import zlib

            if zlib.crc32(data[:size]) != header[_CRC] % 2**32:
                raise ValueError("a page does not match its checksum")
        return header, data, size

    def _fill(self, size: int) -> None:
        """Have so many bytes in the window, if the column has them."""
        held = self._filled - self._at
        if held >= size or not self._unread:
            return
        more = min(size - held + (READ_BYTES if size < READ_BYTES else _HEADER_BYTES), self._unread)
        rest = self._window[self._at : self._filled]
        if held + more + PADDING > len(self._window):
            self._window = memoryview(bytearray(held + more + more // 4 + PADDING))
        self._window[:held] = rest
        self._file.seek(self._position)
        read = self._file.readinto(self._window[held : held + more])  # type: ignore[attr-defined]
        self._at, self._filled, self._unread = 0, held + read, self._unread - more
        self._position += read

    def _split(
        self, header: dict[int, Any], data: memoryview, size: int, column: Stored, codec: int
    ) -> tuple[Bytes | None, Bytes]:
        """A data page's definition levels, and its values."""
        if header[_TYPE] == _DATA_V2:
            about = header[_V2_HEADER]
            start = about[_V2_REPETITION_BYTES]
            stop = start + about[_V2_LEVEL_BYTES]
            if not 0 <= start <= stop <= size:
                raise ValueError("a page ends early")
            codec = codec if about.get(_V2_IS_COMPRESSED, True) else _UNPACKED
            values = self._unpacked(data[stop:], size - stop, header[_UNPACKED_SIZE] - stop, codec)
            return (data[start:], stop - start) if column.optional else None, values
        data, size = self._unpacked(data, size, header[_UNPACKED_SIZE], codec)
        if not column.optional:
            return None, (data, size)
        if header[_DATA_HEADER][_LEVEL_ENCODING] != _RLE:
            raise ValueError("its definition levels have an encoding that Parquet has given up")
        stop = 4 + int.from_bytes(data[:4], "little")
        if stop > size:
            raise ValueError("a page ends early")
        return (data[4:], stop - 4), (data[stop:], size - stop)

    def _unpacked(self, data: memoryview, size: int, expected: int, codec: int) -> Bytes:
        if codec == _UNPACKED or not (size or expected):
            return data, size
        if codec == _ZSTD:
            return memoryview(_unzstd(data[:size], expected) + bytes(PADDING)), expected
        if not 0 <= expected <= _MOST_SNAPPY_RATIO * size:
            raise ValueError("a page is not in Snappy's format")
        if expected + PADDING > len(self._room):
            self._room = memoryview(bytearray(expected + expected // 4 + PADDING))
        try:
            written = cramjam.snappy.decompress_raw_into(data[:size], self._room[:expected])
        except cramjam.DecompressionError:
            written = -1
        if written != expected:
            raise ValueError("a page is not in Snappy's format")
        return self._room, expected


def _unzstd(packed: memoryview, expected: int) -> bytes:
    if sys.version_info >= (3, 14):
        from compression import zstd
    else:
        from backports import zstd

    data, rest, whole = b"", bytes(packed), True
    try:
        while rest and whole:  # frame by frame
            frame = zstd.ZstdDecompressor()
            data += frame.decompress(rest, max(expected - len(data), 0) + 1)
            rest, whole = frame.unused_data, frame.eof and len(data) <= expected
    except zstd.ZstdError:
        whole = False
    if not whole or len(data) != expected:
        raise ValueError("a page is not in Zstandard's format")
    return data


def _kept(form: Form, data: memoryview, size: int, count: int) -> Array:
    """Plain values, copied, to be read in any order."""
    if form != TEXT:
        return NumberArray(bytes(data[:size]), *form, count)
    texts = PlainTextArray(bytes(data[: size + PADDING]), size, count)
    texts.index()
    return texts
