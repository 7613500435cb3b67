"""Telling from a source's first bytes, and from its name, what it holds."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

from hitters.formats.table import FORMATS
from hitters.records.names import places_named
from hitters.sketches.serialization import MAGIC
from hitters.sources.magic import COMPRESSED_EXTENSIONS
from hitters.storage.signatures import foreign_format

if TYPE_CHECKING:
    from hitters.records.selection import Selection

_CONTENT_BYTES = 8192  # in which a text format's pattern is looked for


def is_sketch(head: bytes) -> bool:
    """Even a damaged one, which must not be counted as lines."""
    ours = head.startswith(MAGIC[:4]) or head[1:].startswith(MAGIC[1:])
    return ours or foreign_format(head) is not None


def binary_format(head: bytes) -> str | None:
    patterns = ((name, form.magic) for name, form in FORMATS.items() if form.magic)
    return next((name for name, magic in patterns if re.match(magic, head)), None)


def format_by_name(name: str) -> str | None:
    """By the extension, behind any that compression or rotation has added."""
    for extension in reversed(name.rpartition("/")[2].lower().split(".")[1:]):
        if extension not in COMPRESSED_EXTENSIONS and not extension.isdigit():
            plain = extension.partition("-")[0]
            return next((name for name, form in FORMATS.items() if plain in form.extensions), None)
    return None


def format_by_content(head: bytes, selection: Selection) -> str:
    """Text is plain lines unless the selection needs named fields."""
    named = selection.every_column or any(isinstance(field, str) for field in selection.named)
    if not (named or selection.clock or selection.has_range):
        return "lines"
    for name, form in FORMATS.items():
        if form.content and re.search(form.content, head[:_CONTENT_BYTES]):
            return name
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
