"""Counting one flat column straight from a Parquet file's pages.

Arrow reads everything else. This is here because importing Arrow takes longer than counting a
hundred million codes, and because Arrow spells out every row of a column of numbers.
"""

from __future__ import annotations

import bisect
import sys
from collections.abc import Generator
from functools import partial
from typing import Any, BinaryIO

from hitters.formats.parquet._encodings import Dictionary, Prefixed, count_present
from hitters.formats.parquet._snappy import unsnap
from hitters.formats.parquet._thrift import read_struct
from hitters.formats.parquet.footer import TEXT, Chunk, Form, Stored
from hitters.formats.typed.feeder import Feeder
from hitters.native._batch import Collector
from hitters.native._sink import PADDING
from hitters.records._cells import Cells, Outlet
from hitters.records._layouts import Numbers, Texts

READ_BYTES = 2**20
_UNPACKED, _SNAPPY, _ZSTD = 0, 1, 6
_PLAIN, _OLD_CODES, _RUNS, _BITS, _CODES = 0, 2, 3, 4, 8
_DATA, _DICTIONARY, _DATA_V2 = 0, 2, 3
_HEADER_BYTES, _MOST_HEADER_BYTES = 2**10, 2**24  # a header may quote the page's longest values
_MOST_SNAPPY_RATIO = 22  # three bytes give at most 64


def can_count(column: Stored, chunk: Chunk) -> bool:
    known = set(chunk.encodings) <= {_PLAIN, _OLD_CODES, _RUNS, _BITS, _CODES}
    return known and column.form is not None and chunk.codec in (_UNPACKED, _SNAPPY, _ZSTD)


class Pages:
    """One thread's reader. Bytes travel as a padded view and a size."""

    def __init__(self, file: BinaryIO, size: int) -> None:
        self._file, self._size = file, size
        self._window = self._room = memoryview(bytearray(PADDING))
        self._at = self._filled = self._unread = 0

    def count(self, column: Stored, chunk: Chunk, feeder: Feeder, number: int) -> Generator[int]:
        """Feed the chunk's values, and yield how many more rows have been read."""
        assert column.form is not None
        if not chunk.values:
            return
        if not 0 < chunk.size <= self._size - chunk.start:
            raise ValueError("a column lies outside the file")
        self._file.seek(chunk.start)
        # An old writer left the dictionary's header out of the size.
        self._at, self._filled, self._unread = 0, 0, chunk.size + 100
        outlet, left = feeder.outlet(number), chunk.values
        dictionary = Dictionary(Cells(0))
        while left:
            header, data, size = self._page()
            if header[1] == _DICTIONARY:
                dictionary.feed(outlet)
                data, size = self._unpacked(data, size, header[2], chunk.codec)
                dictionary = Dictionary(_kept(column.form, data, size, header[7][1]))
            elif header[1] in (_DATA, _DATA_V2):
                about = header[5 if header[1] == _DATA else 8]
                rows = about[1]
                if not 0 <= rows <= left:
                    raise ValueError("a page has more rows than its column")
                marks, data, size = self._split(header, data, size, column, chunk.codec)
                count = count_present(*marks, rows) if column.optional else rows
                feeder.account(rows, rows - count, partial(_first_null, *marks, rows))
                if count:
                    encoding = about[2 if header[1] == _DATA else 4]
                    _count(column.form, encoding, data, size, count, dictionary, outlet)
                left -= rows
                yield rows
        dictionary.feed(outlet)

    def _page(self) -> tuple[dict[int, Any], memoryview, int]:
        self._fill(_HEADER_BYTES)
        try:
            header, self._at = read_struct(self._window, self._at, self._filled)
        except ValueError:
            self._fill(_MOST_HEADER_BYTES)
            header, self._at = read_struct(self._window, self._at, self._filled)
        size = header[3]
        self._fill(size)
        if not 0 <= size <= self._filled - self._at:
            raise ValueError("a page passes the end of its column")
        data = self._window[self._at :]
        self._at += size
        if 4 in header:
            import zlib

            if zlib.crc32(data[:size]) != header[4] % 2**32:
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
        read = self._file.readinto(self._window[held : held + more])  # type: ignore[attr-defined]
        self._at, self._filled, self._unread = 0, held + read, self._unread - more

    def _split(
        self, header: dict[int, Any], data: memoryview, size: int, column: Stored, codec: int
    ) -> tuple[tuple[memoryview, int], memoryview, int]:
        """A data page's marks for nulls, and its values."""
        if header[1] == _DATA_V2:
            about = header[8]
            start, stop = about[6], about[6] + about[5]
            if not 0 <= start <= stop <= size:
                raise ValueError("a page ends early")
            codec = codec if about.get(7, True) else _UNPACKED
            values = self._unpacked(data[stop:], size - stop, header[2] - stop, codec)
            return (data[start:], stop - start), *values
        data, size = self._unpacked(data, size, header[2], codec)
        if not column.optional:
            return (data, 0), data, size
        if header[5][3] != _RUNS:
            raise ValueError("its nulls are marked in a way that Parquet has given up")
        stop = 4 + int.from_bytes(data[:4], "little")
        if stop > size:
            raise ValueError("a page ends early")
        return (data[4:], stop - 4), data[stop:], size - stop

    def _unpacked(
        self, data: memoryview, size: int, expected: int, codec: int
    ) -> tuple[memoryview, int]:
        if codec == _UNPACKED or not (size or expected):
            return data, size
        if codec == _ZSTD:
            return memoryview(_unzstd(data[:size], expected) + bytes(PADDING)), expected
        if not 0 <= expected <= _MOST_SNAPPY_RATIO * size:
            raise ValueError("a page is not in Snappy's format")
        if expected + PADDING > len(self._room):
            self._room = memoryview(bytearray(expected + expected // 4 + PADDING))
        unsnap(data, size, self._room, expected)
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


def _first_null(marks: memoryview, size: int, rows: int) -> int:
    def nulls_up_to(row: int) -> int:
        return row + 1 - count_present(marks, size, row + 1)

    return bisect.bisect_left(range(rows), 1, key=nulls_up_to)


def _kept(form: Form, data: memoryview, size: int, count: int) -> Cells:
    """Plain values, copied, to be read in any order."""
    if form != TEXT:
        return Numbers(bytes(data[:size]), *form, count)
    texts = Collector()
    Prefixed(data, size, count).feed(Outlet(texts, (), False))
    return Texts(texts.batch())


def _count(
    form: Form,
    encoding: int,
    data: memoryview,
    size: int,
    count: int,
    dictionary: Dictionary,
    outlet: Outlet,
) -> None:
    if encoding in (_CODES, _OLD_CODES):
        dictionary.tally(data[1:], size - 1, data[0], count)
    elif encoding == _PLAIN:
        plain = Prefixed(data, size, count) if form == TEXT else Numbers(data[:size], *form, count)
        plain.feed(outlet)
    elif encoding == _RUNS and form[1] == "boolean":
        both = Dictionary(Numbers(b"\x02", *form, 2))
        both.tally(data[4:], size - 4, 1, count)
        both.feed(outlet)
    else:
        raise ValueError("a page has an encoding that the footer does not list")
