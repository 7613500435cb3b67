"""Telling from a source's first bytes, and from its name, what it holds."""

from __future__ import annotations

import codecs
import re
from typing import TYPE_CHECKING

from hitters.common.errors import InputError
from hitters.records.names import places_named
from hitters.sketches.serialization import MAGIC
from hitters.storage.signatures import foreign_format

if TYPE_CHECKING:
    from hitters.records.selection import Selection

# Each table is of first bytes. They are plain prefixes, as compiling patterns slows the start.
# UTF-32's marks come first: one of them starts with one of UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}
_COMPRESSED = {
    b"\x1f\x8b\x08": "gzip",
    **{b"BZh%d%b" % (n, block): "bzip2" for n in range(10) for block in (b"1AY&SY", b"\x17rE8P")},
    b"\xfd7zXZ\x00": "xz",
    b"\x28\xb5\x2f\xfd": "zstd",
    b"\x50\x2a\x4d\x18": "zstd",  # a frame to skip, with which pzstd starts
}
_BINARY = {
    b"PAR1\x15": "parquet",
    b"\xd4\xc3\xb2\xa1": "pcap",
    b"\x4d\x3c\xb2\xa1": "pcap",
    b"\xa1\xb2\xc3\xd4": "pcap",
    b"\xa1\xb2\x3c\x4d": "pcap",
}
_NOT_READ = {
    b"PK\x03\x04": "a zip archive; unpack it, or pipe it through unzip -p",
    b"PK\x05\x06": "an empty zip archive",
    b"\xd0\xcf\x11\xe0": "a spreadsheet workbook or another Office file; export it as CSV",
    b"7z\xbc\xaf": "a 7-Zip archive; unpack it",
    b"Rar!\x1a\x07": "a RAR archive; unpack it",
    b"\x04\x22\x4d\x18": "an LZ4 file; pipe it through lz4cat",
    b"\x1f\x9d": "a file packed by compress; pipe it through zcat",
    b"%PDF-": "a PDF document; pipe it through pdftotext",
    b"\x89PNG": "a PNG image",
    b"\xff\xd8\xff": "a JPEG image",
    b"\x7fELF": "a program",
    b"SQLite format 3\0": "an SQLite database; export the table as CSV",
    b"ARROW1\0": "an Arrow file; give its table to the library, or save it as Parquet",
    b"Obj\x01": "an Avro file; save it as Parquet",
    b"\x93NUMPY": "a NumPy file; give its array to the library",
    b"\x89HDF": "an HDF5 file",
    b"LPKSHHRH": "a systemd journal; pipe it through journalctl -o json",
    b"ElfFile\0": "a Windows event log; export it as CSV",
}
_EXTENSIONS = {
    **dict.fromkeys(["csv", "psv"], "csv"),
    **dict.fromkeys(["tsv", "tab"], "tsv"),
    **dict.fromkeys(["json", "jsonl", "ndjson"], "jsonl"),
    **dict.fromkeys(["pcap", "pcapng"], "pcap"),
    "parquet": "parquet",
}
_PACKED_EXTENSIONS = ("gz", "bz2", "xz", "zst", "zstd")
# The control codes that text has no use for: not tabs, line ends, escapes or separators.
_ODD_BYTES = bytes([*range(2, 7), *range(14, 26)])
_LOG_LINE = rb'(?m)^\S+ \S+ [^\n"]*\[\d\d/\w{3}/\d{4}:[^\]\n]*\] "'


def _by_start(table: dict[bytes, str], head: bytes) -> str | None:
    return next((name for start, name in table.items() if head.startswith(start)), None)


def is_sketch(head: bytes) -> bool:
    """Even a damaged one, which must not be counted as lines."""
    ours = head.startswith(MAGIC[:4]) or head[1:].startswith(MAGIC[1:])
    return ours or foreign_format(head) is not None


def compression(head: bytes, name: str) -> str | None:
    """A file that is cut off within its signature is told by its name as well."""
    if head and name.lower().rpartition(".")[2] in _PACKED_EXTENSIONS:
        for start, codec in _COMPRESSED.items():
            if start.startswith(head):
                return codec
    return _by_start(_COMPRESSED, head)


def binary_format(head: bytes) -> str | None:
    if head.startswith(b"\n\r\r\n") and head[8:12] in (b"\x1a\x2b\x3c\x4d", b"\x4d\x3c\x2b\x1a"):
        return "pcap"
    return _by_start(_BINARY, head)


def format_by_name(name: str) -> str | None:
    """By the extension, behind any that compression or rotation has added."""
    for extension in reversed(name.rpartition("/")[2].lower().split(".")[1:]):
        if extension not in _PACKED_EXTENSIONS and not extension.isdigit():
            return _EXTENSIONS.get(extension.partition("-")[0])
    return None


def format_by_content(head: bytes, selection: Selection) -> str:
    """Text is plain lines unless the selection needs named fields."""
    named = selection.every_column or any(isinstance(field, str) for field in selection.named)
    if not (named or selection.clock):
        return "lines"
    if re.match(rb'(\xef\xbb\xbf)?\s*(\[\s*)?\{\s*["}]', head):
        return "jsonl"
    if re.search(_LOG_LINE, head[:8192]):
        return "log"
    if _is_mostly_objects(head, selection):
        return "jsonl"
    return "csv" if named else "lines"


def _is_mostly_objects(head: bytes, selection: Selection) -> bool:
    """JSON Lines after a banner or a line that is cut off, but not a column of JSON by its name."""
    lines = [line for line in map(bytes.strip, head.splitlines()[:100]) if line]
    objects = sum(line.startswith(b'{"') and line.endswith(b"}") for line in lines)
    if 2 * objects <= len(lines):
        return False
    names = re.split(r"[,;|\t]", lines[0].decode("utf-8-sig", "replace").replace('"', ""))
    return not any(places_named(str(field), names) for field in selection.named)


def wide_encoding(head: bytes) -> str | None:
    """UTF-16 or UTF-32, told by a byte-order mark or else by a zero beside most ASCII bytes."""
    if marked := _by_start(_MARKS, head):
        return marked
    even, odd = head[0:4096:2].count(0), head[1:4096:2].count(0)
    if max(even, odd) > max(min(len(head), 4096) // 4, 8 * min(even, odd)):
        encoding = "utf-16-le" if odd > even else "utf-16-be"
        if "\n".encode(encoding) in head or "\r".encode(encoding) in head:
            return encoding
    return None


def refuse_known(head: bytes, name: str) -> None:
    """Refuse, by name, a kind of file that is not read."""
    what = _by_start(_NOT_READ, head)
    if head.startswith(b"PK") and what:
        signs = (b"[Content_Types].xml", b"xl/", b"opendocument.spreadsheet")
        if any(sign in head for sign in signs):
            what = "a spreadsheet workbook or another Office file; export it as CSV"
    elif head[257:262] == b"ustar" and b"\0" in head[:265]:
        what = "a tar archive; unpack it, or pipe it through tar -xO"
    if what:
        raise InputError(f"{name}: not text but {what}")


def refuse_binary(head: bytes, name: str) -> None:
    """Refuse what is not text. A few odd bytes, or the zeros that a crash leaves, do not count."""
    sample = head.strip(b"\0")[:8192]
    odd = len(sample) - len(sample.translate(None, _ODD_BYTES))
    if odd > max(len(sample) // 50, 8):
        is_wide = 2 * max(head.count(b"\n\0"), head.count(b"\0\n")) > head.count(b"\n")
        wide = "; if it is UTF-16, give --encoding" if is_wide else ""
        raise InputError(
            f"{name}: not text but binary data; --format lines counts it all the same{wide}"
        )
    if len(sample.split(b"\0")) > 3 and b"\n" not in head and b"\r" not in head:
        raise InputError(
            f"{name}: has zero bytes and no line ends; if those part the records, "
            r"pipe it through tr '\0' '\n'; if it is UTF-16, give --encoding"
        )
