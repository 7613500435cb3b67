"""The pages of one flat column of one row group, read and unpacked.

Arrow reads everything else. This is here because importing Arrow takes longer than counting a
hundred million codes, and because Arrow spells out every row of a column of numbers.
"""

from __future__ import annotations

import zlib
from collections.abc import Iterator
from typing import Any, BinaryIO, NamedTuple

from hitters.formats.parquet._encodings import PlainTextArray
from hitters.formats.parquet._thrift import read_struct
from hitters.formats.parquet.codecs import SNAPPY, UNCOMPRESSED, ZSTD, snappy_into, zstd_pieces
from hitters.formats.parquet.footer import TEXT, ColumnChunk, Form, Stored
from hitters.native._sink import PADDING
from hitters.records._array import Array
from hitters.records._typed_arrays import NumberArray

READ_BYTES = 2**20
LARGE_PAGE_BYTES = 2**22  # plain values past this are read a piece at a time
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
    return known and simple and chunk.codec in (UNCOMPRESSED, SNAPPY, ZSTD)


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
            header = self._header()
            if header[_TYPE] not in (_DATA, _DATA_V2):
                data, size = self._body(header)
                if header[_TYPE] == _DICTIONARY:
                    values = self._unpacked(data, size, header[_UNPACKED_SIZE], chunk.codec)
                    count = header[_DICTIONARY_HEADER][_NUM_VALUES]
                    dictionary = _kept(column.form, *values, count)
                continue
            is_first = header[_TYPE] == _DATA
            about = header[_DATA_HEADER if is_first else _V2_HEADER]
            rows, encoding = about[_NUM_VALUES], about[_ENCODING if is_first else _V2_ENCODING]
            if not 0 <= rows <= left:
                raise ValueError("a page has more rows than its column")
            if is_first and column.optional and about[_LEVEL_ENCODING] != _RLE:
                raise ValueError("its definition levels have an encoding that Parquet has given up")
            left -= rows
            is_large = header[_UNPACKED_SIZE] > LARGE_PAGE_BYTES and column.form[1] != "boolean"
            if is_large and is_first and encoding == _PLAIN:
                yield from self._large_page(header, rows, column, chunk.codec)
            else:
                levels, (data, size) = self._split(header, *self._body(header), column, chunk.codec)
                if encoding == _PLAIN or not size:
                    yield DataPage(rows, levels, (data, size), None, 0)
                elif encoding in (_RLE_DICTIONARY, _PLAIN_DICTIONARY):
                    yield DataPage(rows, levels, (data[1:], size - 1), dictionary, data[0])
                elif encoding == _RLE and column.form[1] == "boolean":
                    both = NumberArray(b"\x02", *column.form, 2)
                    yield DataPage(rows, levels, (data[4:], size - 4), both, 1)
                else:
                    raise ValueError("a page has an encoding that the footer does not list")

    def _header(self) -> dict[int, Any]:
        self._fill(_HEADER_BYTES)
        try:
            header, self._at = read_struct(self._window, self._at, self._filled)
        except ValueError:
            self._fill(_MOST_HEADER_BYTES)
            header, self._at = read_struct(self._window, self._at, self._filled)
        return header

    def _body(self, header: dict[int, Any]) -> Bytes:
        size = header[_SIZE]
        self._fill(size)
        if not 0 <= size <= self._filled - self._at:
            raise ValueError("a page passes the end of its column")
        data = self._window[self._at :]
        self._at += size
        if _CRC in header:
            _check_sum(header, zlib.crc32(data[:size]))
        return data, size

    def _large_page(
        self, header: dict[int, Any], rows: int, column: Stored, codec: int
    ) -> Iterator[DataPage]:
        from hitters.formats.parquet.large_pages import PIECE_BYTES, LargePage, unpacked_pieces

        assert column.form is not None
        start = self._position - (self._filled - self._at)
        end, column_end = start + header[_SIZE], self._position + self._unread
        if not start <= end <= column_end:
            raise ValueError("a page passes the end of its column")

        def packed() -> Iterator[bytes]:
            checksum = 0
            for at in range(start, end, PIECE_BYTES):
                self._file.seek(at)
                piece = self._file.read(min(PIECE_BYTES, end - at))
                checksum = zlib.crc32(piece, checksum) if _CRC in header else 0
                yield piece
            _check_sum(header, checksum)

        page, levels = LargePage(unpacked_pieces(packed, codec)), None
        if column.optional:
            levels = page.take(int.from_bytes(page.take(4)[0][:4], "little"))
        for part in page.parts(rows, levels, column.form[0]):
            yield DataPage(*part, None, 0)
        self._at, self._filled, self._position, self._unread = 0, 0, end, column_end - end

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
            codec = codec if about.get(_V2_IS_COMPRESSED, True) else UNCOMPRESSED
            values = self._unpacked(data[stop:], size - stop, header[_UNPACKED_SIZE] - stop, codec)
            return (data[start:], stop - start) if column.optional else None, values
        data, size = self._unpacked(data, size, header[_UNPACKED_SIZE], codec)
        if not column.optional:
            return None, (data, size)
        stop = 4 + int.from_bytes(data[:4], "little")
        if stop > size:
            raise ValueError("a page ends early")
        return (data[4:], stop - 4), (data[stop:], size - stop)

    def _unpacked(self, data: memoryview, size: int, expected: int, codec: int) -> Bytes:
        if codec == UNCOMPRESSED or not (size or expected):
            return data, size
        if codec == ZSTD:
            return memoryview(_unzstd(data[:size], expected) + bytes(PADDING)), expected
        if not 0 <= expected <= _MOST_SNAPPY_RATIO * size:
            raise ValueError("a page is not in Snappy's format")
        if expected + PADDING > len(self._room):
            self._room = memoryview(bytearray(expected + expected // 4 + PADDING))
        snappy_into(data[:size], self._room[:expected])
        return self._room, expected


def _check_sum(header: dict[int, Any], checksum: int) -> None:
    if header.get(_CRC, checksum) % 2**32 != checksum:
        raise ValueError("a page does not match its checksum")


def _unzstd(packed: memoryview, expected: int) -> bytes:
    data = b""
    for piece in zstd_pieces([packed], max(expected, 0) + 1):
        if len(data := data + piece) > expected:
            break
    if len(data) != expected:
        raise ValueError("a page is not in Zstandard's format")
    return data


def _kept(form: Form, data: memoryview, size: int, count: int) -> Array:
    """Plain values, copied, to be read in any order."""
    if form != TEXT:
        return NumberArray(bytes(data[:size]), *form, count)
    texts = PlainTextArray(bytes(data[: size + PADDING]), size, count)
    texts.index()
    return texts
