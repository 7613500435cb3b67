"""Telling from a source's first bytes what it holds."""

from __future__ import annotations

import codecs
import os
import re

from hitters.core.errors import InputError
from hitters.core.image import MAGIC
from hitters.readers.selection import Selection
from hitters.readers.sources import Source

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
)
_BINARY = (
    (rb"PAR1\x15", "parquet"),
    (rb"(\xd4\xc3|\x4d\x3c)\xb2\xa1|\xa1\xb2(\xc3\xd4|\x3c\x4d)", "pcap"),
    (rb"(?s)\n\r\r\n....(\x1a\x2b\x3c\x4d|\x4d\x3c\x2b\x1a)", "pcap"),
)
_EXTENSIONS = {
    ".csv": "csv",
    ".tsv": "tsv",
    ".tab": "tsv",
    ".json": "jsonl",
    ".jsonl": "jsonl",
    ".ndjson": "jsonl",
}
_LOG_LINE = rb'(?m)^\S+ \S+ [^\n"]*\[\d\d/\w{3}/\d{4}:[^\]\n]*\] "'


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


def binary_format(head: bytes) -> str | None:
    return next((name for magic, name in _BINARY if re.match(magic, head)), None)


def text_format(source: Source, head: bytes, selection: Selection) -> str:
    """By the extension, and then, only if a field is asked for by name, by the content."""
    if form := _EXTENSIONS.get(os.path.splitext(source.path)[1].lower()):
        return form
    named = any(isinstance(field, str) for field in selection.named)
    if not (named or selection.every_column or selection.clock):
        return "lines"
    if re.match(rb'(\xef\xbb\xbf)?\s*(\[\s*)?\{\s*["}]', head):
        return "jsonl"
    if re.search(_LOG_LINE, head[:8192]):
        return "log"
    return "csv" if named or selection.every_column else "lines"
