"""Summing saved sketches, one at a time, so that any number of them takes fixed memory."""

from __future__ import annotations

import io
from typing import Any

from hitters.common.errors import SketchFileError, with_source_name
from hitters.run.job import Control, Job
from hitters.run.reading import Accounts, Reading
from hitters.sketches.base import Sketch
from hitters.sources.source import Source
from hitters.sources.streams import RawStream
from hitters.sources.unpacking import unpacked
from hitters.storage.interchange import from_datasketches, rest_of_foreign, summed
from hitters.storage.sketch_file import read_sketch


def merge_saved(job: Job, control: Control, items: str | None = None) -> tuple[Any, Reading]:
    """The result keeps the first sketch's question. If it is stopped, there is none.

    With `items`, the sources are DataSketches images whose frequent items are of that type.
    """
    merged: Sketch | None = None
    accounts = Accounts(job.selection)
    for source in job.sources:
        sketch = _load(source, control, items)
        accounts.add_saved_source(source)
        accounts.add_saved(sketch, source.name)
        with with_source_name(source.name):
            merged = sketch if merged is None else summed(merged, sketch)
    return merged, accounts.reading(stopped=False)


def _load(source: Source, control: Control, items: str | None) -> Any:
    try:
        with RawStream(source, control.stop) as raw:
            stream = io.BufferedReader(unpacked(raw, 1)[0])
            try:
                if items is None:
                    return read_sketch(stream, source.name)
                with with_source_name(source.name):
                    return from_datasketches(rest_of_foreign(stream.read(8), stream), items=items)
            finally:
                if raw.damage:
                    raise SketchFileError(f"{source.name}: {raw.damage}")
    finally:
        if control.stop.is_set():  # the sketch was cut short, and is not damaged
            raise KeyboardInterrupt
