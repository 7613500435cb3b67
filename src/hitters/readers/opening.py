"""Opening a source: finding out what it holds, and handing it to that format's module."""

from __future__ import annotations

import dataclasses
from importlib import import_module
from typing import NamedTuple

from hitters.readers import sniff
from hitters.readers.records import Ranges, Shares
from hitters.readers.selection import Selection
from hitters.readers.sources import Source
from hitters.readers.streams import RawStream, Stream, Transcoded

# Each module has `open_format(opening) -> Ranges | Shares`.
_MODULES = {
    "lines": "lines",
    "log": "weblog",
    "csv": "delimited",
    "tsv": "delimited",
    "jsonl": "json_lines",
    "parquet": "parquet",
    "pcap": "capture",
}
_BINARY = ("parquet", "pcap")
_TIMED = ("log", "pcap")  # these have a field named "time"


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
        return self.stream is self.raw and self.source.size is not None and not self.source.remote


class Saved(NamedTuple):
    """A saved sketch, to be read while the source is open."""

    stream: Stream


def open_source(
    source: Source, raw: RawStream, selection: Selection, threads: int
) -> Ranges | Shares | Saved:
    stream: Stream = raw
    head = stream.head()
    if sniff.is_sketch(head):
        return Saved(stream)
    sniff.refuse_binary(head, source.name)
    form = selection.format if selection.format != "auto" else sniff.binary_format(head)
    if form not in _BINARY and (encoding := sniff.wide_encoding(head)):
        stream = Transcoded(stream, encoding, raw)
        head = stream.head()
    form = form or sniff.text_format(source, head, selection)
    time = selection.time or ("time" if selection.clock and form in _TIMED else None)
    selection = dataclasses.replace(selection, format=form, time=time)
    module = import_module(f"hitters.readers.{_MODULES[form]}")
    opened: Ranges | Shares = module.open_format(
        Opening(source, raw, stream, head, selection, threads)
    )
    return opened
