"""Summing saved sketches, one at a time, so that any number of them takes fixed memory."""

from __future__ import annotations

import io
import threading
from collections.abc import Sequence
from typing import Any

from hitters.common.errors import with_source_name
from hitters.sketches.base import Sketch
from hitters.sources.source import Source
from hitters.sources.streams import RawStream
from hitters.storage.interchange import from_datasketches, rest_of_foreign, summed
from hitters.storage.sketch_file import read_sketch


def merge_saved(sources: Sequence[Source], items: str | None = None) -> Sketch:
    """The result keeps the first sketch's question.

    With `items`, the sources are DataSketches images whose frequent items are of that type.
    """
    merged: Sketch = _load(sources[0], items)
    for source in sources[1:]:
        sketch = _load(source, items)
        with with_source_name(source.name):
            merged = summed(merged, sketch)
    return merged


def _load(source: Source, items: str | None) -> Any:
    with io.BufferedReader(RawStream(source, threading.Event())) as stream:
        if items is None:
            return read_sketch(stream, source.name)
        with with_source_name(source.name):
            return from_datasketches(rest_of_foreign(stream.read(8), stream), items=items)
