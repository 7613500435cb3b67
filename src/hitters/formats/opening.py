"""Opening a source: finding out what it holds, and handing it to that format's module."""

from __future__ import annotations

import threading
from importlib import import_module
from typing import NamedTuple

from hitters.common.errors import InputError
from hitters.formats import detection
from hitters.formats.partition import SequentialInput, SplittableInput
from hitters.formats.table import FORMATS
from hitters.records.selection import Selection
from hitters.sources import magic
from hitters.sources.decoding import decoded
from hitters.sources.source import Source
from hitters.sources.streams import RawStream, Stream
from hitters.sources.unpacking import unpacked

_MAGIC_BYTES = 16


class Opening(NamedTuple):
    """An open source, as a format's module gets it."""

    source: Source
    raw: RawStream
    stream: Stream  # unpacked, and UTF-8 if it is text; nothing has been taken from it
    head: bytes  # its first bytes
    selection: Selection  # with the format settled
    threads: int

    @property
    def in_place(self) -> bool:
        """Whether the stream's bytes lie in a local file, where they can be read in any order."""
        sized = self.source.size is not None
        return self.stream is self.raw and sized and not (self.source.remote or self.source.live)


class Saved(NamedTuple):
    """A saved sketch, to be read while the source is open."""

    stream: Stream


def is_saved(source: Source) -> bool:
    """Whether it is a file that holds a saved sketch, compressed or not."""
    if source.size is None:
        return False
    with RawStream(source, threading.Event()) as raw:
        return detection.is_sketch(unpacked(raw, 1, _MAGIC_BYTES)[1])


def open_source(
    source: Source, raw: RawStream, selection: Selection, threads: int
) -> SplittableInput | SequentialInput | Saved:
    stream, head = unpacked(raw, threads)
    if detection.is_sketch(head):
        return Saved(stream)
    if not head:
        return SplittableInput([])
    form = None if selection.format == "auto" else selection.format
    if form is None or (form != "lines" and not FORMATS[form].magic):
        magic.refuse_known(head, source.name)
        if (binary := detection.binary_format(head)) and form:
            raise InputError(f"{source.name}: not {form} but {binary}; leave out --format")
        form = binary or form or detection.format_by_name(source.name)
    if form is None or not FORMATS[form].magic:
        if (text := decoded(stream, head, selection.encoding, raw)) is not stream:
            stream, head = text, text.head()
        if selection.format != "lines":
            magic.refuse_binary(head, source.name, "; --format lines counts it all the same")
        form = form or detection.format_by_content(head, selection)
        if source.live and stream is raw:
            headed = FORMATS[form].has_header and selection.header
            raw.follow(head[: head.find(b"\n") + 1] if headed else b"")
    selection = selection._replace(format=form)
    module = import_module(f"hitters.formats.{FORMATS[form].folder}.reader")
    opened: SplittableInput | SequentialInput = module.open_format(
        Opening(source, raw, stream, head, selection, threads)
    )
    return opened
