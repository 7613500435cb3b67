"""Telling from a source's first bytes what it holds."""

from __future__ import annotations

import codecs
import re

from hitters.core.errors import InputError
from hitters.core.image import MAGIC

# UTF-32's marks come first: one of them starts with one of UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_NOT_TEXT = (
    (rb"\x1f\x8b\x08", "a gzip file; pipe it through zcat"),
    (rb"BZh[1-9](1AY&SY|\x17rE8P\x90)", "a bzip2 file; pipe it through bzcat"),
    (rb"\xfd7zXZ\x00", "an xz file; pipe it through xzcat"),
    (rb"\x28\xb5\x2f\xfd", "a zstd file; pipe it through zstdcat"),
    (rb"PK\x03\x04", "a zip archive or a spreadsheet workbook"),
    (rb"PAR1\x15", "a Parquet file"),
)


def is_sketch(head: bytes) -> bool:
    """Even a damaged one, which must not be counted as lines."""
    return head.startswith(MAGIC[:4]) or head[1:].startswith(MAGIC[1:])


def wide_encoding(head: bytes) -> str | None:
    """UTF-16 or UTF-32, told by a byte-order mark or else by a zero beside most ASCII bytes."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[0:4096:2].count(0), head[1:4096:2].count(0)
    if max(even, odd) > max(min(len(head), 4096) // 4, 8 * min(even, odd)):
        encoding = "utf-16-le" if odd > even else "utf-16-be"
        if head.count(b"\n") and "\n".encode(encoding) in head:
            return encoding
    return None


def refuse_binary(head: bytes, name: str) -> None:
    if b"\0" in head or not head[:16].isascii() or head.startswith(b"BZh"):
        for magic, what in _NOT_TEXT:
            if re.match(magic, head):
                raise InputError(f"{name}: not text but {what}")


def newline_of(head: bytes) -> int:
    """The byte that ends lines: LF, unless the text has only CRs, as old Macs wrote."""
    return ord("\r") if b"\n" not in head and b"\r" in head[:-1] else ord("\n")
