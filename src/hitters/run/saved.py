"""Summing saved sketches, one at a time, so that any number of them takes fixed memory."""

from __future__ import annotations

import io
from collections.abc import Sequence
from typing import Any

from hitters.common.errors import with_source_name
from hitters.run.job import Control
from hitters.sketches.base import Sketch
from hitters.sources.source import Source
from hitters.sources.streams import RawStream
from hitters.storage.interchange import from_datasketches, rest_of_foreign, summed
from hitters.storage.sketch_file import read_sketch


def merge_saved(sources: Sequence[Source], control: Control, items: str | None = None) -> Sketch:
    """The result keeps the first sketch's question. If it is stopped, there is none.

    With `items`, the sources are DataSketches images whose frequent items are of that type.
    """
    merged: Sketch = _load(sources[0], control, items)
    for source in sources[1:]:
        sketch = _load(source, control, items)
        with with_source_name(source.name):
            merged = summed(merged, sketch)
    return merged


def _load(source: Source, control: Control, items: str | None) -> Any:
    try:
        with io.BufferedReader(RawStream(source, control.stop)) as stream:
            if items is None:
                return read_sketch(stream, source.name)
            with with_source_name(source.name):
                return from_datasketches(rest_of_foreign(stream.read(8), stream), items=items)
    finally:
        if control.stop.is_set():  # the sketch was cut short, and is not damaged
            raise KeyboardInterrupt
