"""A whole file as one partition, so that many compressed files are unpacked side by side."""

from __future__ import annotations

import threading
from collections.abc import Generator

from hitters.formats.opening import open_source
from hitters.formats.partition import Partition, SequentialInput
from hitters.native._sink import Sink
from hitters.records._ledger import Ledger
from hitters.records.selection import Selection
from hitters.sources.identity import changed
from hitters.sources.source import Source
from hitters.sources.streams import RawStream


class Reopened(Partition):
    """A source that can only be read in order, but can be opened again when its turn comes."""

    def __init__(self, source: Source, selection: Selection, stop: threading.Event) -> None:
        super().__init__(source.name, Ledger(), source.size or 0)
        self._source, self._selection, self._stop = source, selection, stop

    def feed(self, sink: Sink) -> Generator[int]:
        with RawStream(self._source, self._stop) as raw:
            opened = open_source(self._source, raw, self._selection, 1)
            if raw.cut_short and not isinstance(opened, SequentialInput):
                self.damage = raw.damage
                return
            if not isinstance(opened, SequentialInput):
                raise changed("rewritten")
            (whole,) = opened.partitions
            self.ledger, self.unit = whole.ledger, whole.unit
            yield from whole.feed(sink)
            self.damage = raw.damage
