"""Telling from a source's first bytes, and from its name, what it holds."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

from hitters.records.names import places_named
from hitters.sketches.serialization import MAGIC
from hitters.sources.magic import COMPRESSED_EXTENSIONS, by_magic
from hitters.storage.signatures import foreign_format

if TYPE_CHECKING:
    from hitters.records.selection import Selection

_BINARY = {
    b"PAR1\x15": "parquet",
    b"\xd4\xc3\xb2\xa1": "pcap",
    b"\x4d\x3c\xb2\xa1": "pcap",
    b"\xa1\xb2\xc3\xd4": "pcap",
    b"\xa1\xb2\x3c\x4d": "pcap",
}
_EXTENSIONS = {
    **dict.fromkeys(["csv", "psv"], "csv"),
    **dict.fromkeys(["tsv", "tab"], "tsv"),
    **dict.fromkeys(["json", "jsonl", "ndjson"], "jsonl"),
    **dict.fromkeys(["pcap", "pcapng"], "pcap"),
    "parquet": "parquet",
}
_LOG_LINE = rb'(?m)^\S+ \S+ [^\n"]*\[\d\d/\w{3}/\d{4}:[^\]\n]*\] "'


def is_sketch(head: bytes) -> bool:
    """Even a damaged one, which must not be counted as lines."""
    ours = head.startswith(MAGIC[:4]) or head[1:].startswith(MAGIC[1:])
    return ours or foreign_format(head) is not None


def binary_format(head: bytes) -> str | None:
    if head.startswith(b"\n\r\r\n") and head[8:12] in (b"\x1a\x2b\x3c\x4d", b"\x4d\x3c\x2b\x1a"):
        return "pcap"
    return by_magic(_BINARY, head)


def format_by_name(name: str) -> str | None:
    """By the extension, behind any that compression or rotation has added."""
    for extension in reversed(name.rpartition("/")[2].lower().split(".")[1:]):
        if extension not in COMPRESSED_EXTENSIONS and not extension.isdigit():
            return _EXTENSIONS.get(extension.partition("-")[0])
    return None


def format_by_content(head: bytes, selection: Selection) -> str:
    """Text is plain lines unless the selection needs named fields."""
    named = selection.every_column or any(isinstance(field, str) for field in selection.named)
    if not (named or selection.clock or selection.has_range):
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
