"""Summing saved sketches, one at a time, so that any number of them takes fixed memory."""

from __future__ import annotations

import io
import threading
from collections.abc import Sequence

from hitters.common.errors import with_source_name
from hitters.sketches.base import Sketch
from hitters.sources.source import Source
from hitters.sources.streams import RawStream
from hitters.storage.interchange import summed
from hitters.storage.sketch_file import read_sketch


def merge_saved(sources: Sequence[Source]) -> Sketch:
    """The result keeps the first sketch's question."""
    merged = _load(sources[0])
    for source in sources[1:]:
        sketch = _load(source)
        with with_source_name(source.name):
            merged = summed(merged, sketch)
    return merged


def _load(source: Source) -> Sketch:
    with io.BufferedReader(RawStream(source, threading.Event())) as stream:
        sketch: Sketch = read_sketch(stream, source.name)
    return sketch
