"""JSON objects: one a line, in one array, or indented one after another."""

from __future__ import annotations

import codecs
import contextlib
import re
from collections.abc import Callable
from functools import partial

from hitters.common.errors import ParameterError
from hitters.formats.json._objects import object_ends, split_objects
from hitters.formats.json._parser import Parser
from hitters.formats.json._paths import MOST_PATHS, Leaves, Paths
from hitters.formats.lines import reader as lines
from hitters.formats.opening import Opening
from hitters.formats.partition import RecordError, SequentialInput, SplittableInput
from hitters.formats.text.chunks import Chunk
from hitters.formats.text.partitions import (
    Reader,
    TextFormat,
    line_end_of,
    newline_of,
    text_partitions,
)
from hitters.native._batch import Collector
from hitters.native._sink import PADDING, Sink
from hitters.records._ledger import Ledger
from hitters.records.column_sink import ColumnSink
from hitters.records.columns import Plan, plan_for
from hitters.records.names import listing
from hitters.records.patterns import filtered
from hitters.records.selection import Field, Selection

_PREFACE = rb"(?:\xef\xbb\xbf)?\s*(?:(?://|#|```)[^\r\n]*[\r\n]\s*)*"
_ARRAY = rb"\[(?![^\r\n{]*\]\s*\{)[ \t\[]*(?:[{\]\r\n]|null)"
_INDENTED = rb'\{(?:\s*[\r\n]|[^\r\n]*[\[{,][ \r]*[\r\n](?:[ \t]+["{]|"))'
_MOST_DOTS = 256


def open_format(opening: Opening) -> SplittableInput | SequentialInput:
    selection, head = opening.selection, opening.head
    if selection.delimiter or selection.quoted:
        raise ParameterError("JSON has no delimiter or quoting; add --format lines to use them")
    plan = plan_for(selection, _path)
    if len(plan.wanted) > MOST_PATHS and not selection.every_column:
        raise ParameterError(f"at most {MOST_PATHS} JSON paths can be read at once")
    form: Callable[[Plan, list[bytes]], TextFormat]
    if layout := re.match(rb"%s(?:(%s)|%s)" % (_PREFACE, _ARRAY, _INDENTED), head):
        form = partial(Objects, newline_of(head), layout[1] is not None)
    elif plan.wanted or selection.every_column:
        form = partial(_lines, line_end_of(opening))
    else:
        return lines.open_format(opening)
    causes = [] if selection.every_column else _causes(plan, head, form)
    return text_partitions(opening, form(plan, causes))


def _path(field: Field) -> bytes:
    """A number is a name too."""
    path = str(field).encode("utf-8", "surrogateescape")
    if path.count(b".") > _MOST_DOTS:
        raise ParameterError(f"a JSON path may have at most {_MOST_DOTS} dots")
    return path


def _parser(plan: Plan, causes: list[bytes], sink: Sink, ledger: Ledger) -> Parser:
    if plan.selection.every_column:
        return Leaves(sink, ledger, plan)
    return Paths(sink, ledger, plan, causes)


def _stages(plan: Plan, causes: list[bytes], sink: Sink, ledger: Ledger) -> Sink:
    return filtered(_parser(plan, causes, sink, ledger), plan.selection)


def _lines(newline: int, plan: Plan, causes: list[bytes]) -> TextFormat:
    return TextFormat(newline, partial(_stages, plan, causes))


class Objects(TextFormat):
    """Objects that end where their braces match, which only a reading from the start can tell."""

    has_lines = has_ranges = False

    def __init__(self, newline: int, in_array: bool, plan: Plan, causes: list[bytes]) -> None:
        self._parser = partial(_parser, plan, causes)
        super().__init__(newline, self._parser)
        self._in_array, self._selection = in_array, plan.selection

    def reader(self, sink: Sink, ledger: Ledger) -> tuple[Reader, Sink]:
        parser = self._parser(sink, ledger)
        filters = filtered(parser, self._selection)
        return partial(split_objects, newline=self.newline, picker=parser, filters=filters), filters

    def last_end(self, buffer: bytearray, size: int) -> int:
        return object_ends(buffer, size, size)[1]

    def next_end(self, buffer: bytearray, at: int, size: int) -> int:
        return object_ends(buffer, size, at)[0]

    def damage(self, last: Chunk) -> str | None:
        tail = last.buffer[self.last_end(last.buffer, last.size) : last.size]
        if re.match(rb'[^"]*\{', tail):
            return "the JSON ends inside an object"
        return "the JSON array is not closed" if self._in_array and b"]" not in tail else None


class _Names(ColumnSink):
    """Keeps the columns' names."""

    def __init__(self) -> None:
        self.names: dict[bytes, None] = {}

    def column(self, name: str) -> Sink:
        self.names[name.encode("utf-8", "surrogateescape")] = None
        return Collector()

    def add_rows(self, count: int) -> None:
        pass

    def add_repeats(self, name: str, count: int) -> None:
        pass


def _causes(
    plan: Plan, head: bytes, form: Callable[[Plan, list[bytes]], TextFormat]
) -> list[bytes]:
    """What to say of a record that lacks each path. A later record may have what the first lack."""
    found, sample = _Names(), head.removeprefix(codecs.BOM_UTF8)
    read, _ = form(plan_for(Selection(every_column=True), _path), []).reader(found, Ledger())
    with contextlib.suppress(RecordError):  # the reading proper will say where
        read(bytearray(sample + bytes(PADDING)), 0, len(sample))
    texts = [name.decode("utf-8", "surrogateescape").replace("\0", " ") for name in found.names]
    listed = listing(texts).encode("utf-8", "surrogateescape")

    def cause(path: bytes) -> bytes:
        if not listed or any((name + b".").startswith(path + b".") for name in found.names):
            return b"no field '%s'" % path
        return b"no field '%s' (the first records have %s)" % (path, listed)

    return list(map(cause, plan.wanted))
