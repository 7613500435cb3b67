"""JSON objects: one a line, in one array, or indented one after another."""

from __future__ import annotations

import codecs
import contextlib
import re
from collections.abc import Callable
from functools import partial

from hitters.common.errors import ParameterError
from hitters.formats.json._leaves import Leaves
from hitters.formats.json._objects import object_ends, split_objects
from hitters.formats.json._paths import MOST_PATHS, PathKeys, Paths
from hitters.formats.json.schema import JsonSchema, SampleColumns
from hitters.formats.lines.reader import open_lines
from hitters.formats.opening import Opening
from hitters.formats.partition import SequentialInput, SplittableInput
from hitters.formats.text.chunks import Chunk
from hitters.formats.text.partitions import (
    LineFormat,
    SliceReader,
    TextFormat,
    line_end_of,
    newline_of,
    text_partitions,
)
from hitters.native._sink import PADDING, Sink
from hitters.records._block import Block, BlockStage
from hitters.records._ledger import Ledger
from hitters.records._pipeline import Pipeline
from hitters.records.column_sink import ColumnSink
from hitters.records.columns import ColumnPlan, plan_columns
from hitters.records.counts import RecordError
from hitters.records.stages import BLOCK_ROWS, filters_for, output_for

_PREFACE = rb"(?:\xef\xbb\xbf)?\s*(?:(?://|#|```)[^\r\n]*[\r\n]\s*)*"
_ARRAY = rb"\[(?![^\r\n{]*\]\s*\{)[ \t\[]*(?:[{\]\r\n]|null)"
_INDENTED = rb'\{(?:\s*[\r\n]|[^\r\n]*[\[{,][ \r]*[\r\n](?:[ \t]+["{]|"))'

Stages = Callable[[Sink, Ledger], Pipeline]


def open_format(opening: Opening) -> SplittableInput | SequentialInput:
    selection, head = opening.selection, opening.head
    if selection.delimiter or selection.quoted:
        raise ParameterError("JSON has no delimiter or quoting; add --format lines to use them")
    form: Callable[[Stages], TextFormat]
    if layout := re.match(rb"%s(?:(%s)|%s)" % (_PREFACE, _ARRAY, _INDENTED), head):
        form = partial(Objects, newline_of(head), layout[1] is not None)
    else:
        form = partial(LineFormat, line_end_of(opening))
    schema = JsonSchema(partial(_sample, form, head))
    # A profile finds its own paths, under those that are named.
    keyless = selection._replace(fields=()) if selection.every_column else selection
    plan = plan_columns(keyless, schema)
    if len(plan.wanted) > MOST_PATHS:
        raise ParameterError(f"at most {MOST_PATHS} JSON paths can be read at once")
    if not (layout or plan.wanted or selection.every_column):
        return open_lines(opening, plan)
    missing = [schema.absence(path) for path in plan.wanted]
    prefixes = [schema.resolve(field) for field in selection.fields]
    return text_partitions(opening, form(partial(_stages, plan, missing, prefixes)))


def _stages(
    plan: ColumnPlan, missing: list[bytes], prefixes: list[bytes], sink: Sink, ledger: Ledger
) -> Pipeline:
    block, on_records, on_fields = filters_for(plan, ledger, missing)
    paths = Paths(block, dict(enumerate(plan.wanted)), plan.tested)
    stages: list[BlockStage]
    if isinstance(sink, ColumnSink):
        stages = [paths, *on_fields] if on_fields else []
        stages.append(Leaves(sink, ledger, prefixes, plan.selection.nulls))
    else:
        keys = block.twin()
        stages = [
            paths,
            *on_fields,
            PathKeys(paths, keys, plan.required, output_for(plan, sink, keys)),
        ]
    return Pipeline(block, [*on_records, *stages], skips_blank=True)


def _sample(form: Callable[[Stages], TextFormat], head: bytes) -> SampleColumns:
    columns, text = SampleColumns(), head.removeprefix(codecs.BOM_UTF8)

    def stages(sink: Sink, ledger: Ledger) -> Pipeline:
        return Pipeline(Block(BLOCK_ROWS, [], ledger), [Leaves(columns, ledger, [], ())])

    read, _ = form(stages).reader(columns, Ledger())
    with contextlib.suppress(RecordError):  # the reading proper will say where
        read(bytearray(text + bytes(PADDING)), 0, len(text))
    return columns


class Objects(TextFormat):
    """Objects that end where their braces match, which only a reading from the start can tell."""

    has_lines = has_ranges = False

    def __init__(self, newline: int, in_array: bool, stages: Stages) -> None:
        super().__init__(newline)
        self._in_array, self._stages = in_array, stages

    def reader(self, sink: Sink, ledger: Ledger) -> tuple[SliceReader, Sink]:
        pipeline = self._stages(sink, ledger)
        return partial(split_objects, newline=self.newline, pipeline=pipeline), pipeline

    def last_end(self, buffer: bytearray, size: int) -> int:
        return object_ends(buffer, size, size)[1]

    def next_end(self, buffer: bytearray, at: int, size: int) -> int:
        return object_ends(buffer, size, at)[0]

    def damage(self, last: Chunk) -> str | None:
        tail = last.buffer[self.last_end(last.buffer, last.size) : last.size]
        if re.match(rb'[^"]*\{', tail):
            return "the JSON ends inside an object"
        return "the JSON array is not closed" if self._in_array and b"]" not in tail else None
