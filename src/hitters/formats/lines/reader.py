"""Plain lines, whole or cut into numbered fields."""

from __future__ import annotations

import codecs
from collections.abc import Sequence
from functools import cached_property, partial

from hitters.common.errors import ParameterError
from hitters.formats.opening import Opening
from hitters.formats.partition import SequentialInput, SplittableInput
from hitters.formats.text._lines import WholeLines
from hitters.formats.text.partitions import LineFormat, line_end_of, text_partitions
from hitters.native._sink import Sink
from hitters.records._block import BlockStage
from hitters.records._ledger import Ledger
from hitters.records._pipeline import Pipeline
from hitters.records.columns import ColumnPlan, plan_columns
from hitters.records.names import Field
from hitters.records.schema import SAMPLE_RECORDS, Schema
from hitters.records.stages import filters_for, output_for

_MOST_CANDIDATES = 100  # fields among which the time is looked for


def open_format(opening: Opening) -> SplittableInput | SequentialInput:
    selection = opening.selection
    plan = plan_columns(selection, _LineSchema(opening))
    if (selection.quoted or selection.delimiter) and not plan.wanted:
        raise ParameterError("a delimiter or quoting has no effect without a field; add -f")
    return open_lines(opening, plan)


def open_lines(opening: Opening, plan: ColumnPlan) -> SplittableInput | SequentialInput:
    """For a plan that wants only numbered fields, or none."""
    return text_partitions(opening, LineFormat(line_end_of(opening), partial(_stages, plan)))


class _LineSchema(Schema):
    def __init__(self, opening: Opening) -> None:
        self._head, self._selection = opening.head, opening.selection

    @cached_property
    def _rows(self) -> list[list[bytes]]:
        lines = self._head.removeprefix(codecs.BOM_UTF8).splitlines()[:SAMPLE_RECORDS]
        delimiter = self._selection.delimiter
        return [line.split(delimiter) if delimiter else [line] for line in lines]

    def resolve(self, field: Field) -> int:
        if isinstance(field, str):
            raise ParameterError(
                f"the fields of plain lines have numbers, not names like {field!r}"
            )
        return field

    def time_candidates(self) -> Sequence[Field]:
        return range(1, min(max(map(len, self._rows), default=1), _MOST_CANDIDATES) + 1)

    def sample(self, field: Field) -> list[bytes]:
        place = self.resolve(field) - 1
        return [
            cell.strip() for row in self._rows for cell in row[place : place + 1] if cell.strip()
        ]

    def runs_on(self, field: Field) -> bool:
        return not (self._selection.delimiter or self._selection.quoted)


def _stages(plan: ColumnPlan, sink: Sink, ledger: Ledger) -> Sink:
    if plan.is_bare and not plan.wanted:
        return WholeLines(sink, ledger)
    from hitters.formats.lines import _fields as fields

    missing = [b"no field %d" % number for number in plan.wanted]
    block, on_records, on_fields = filters_for(plan, ledger, missing)
    delimiter = plan.selection.delimiter
    picker: type[fields.NumberedFields]
    if plan.selection.quoted:
        picker = fields.Quoted
    elif len(delimiter) > 1:
        picker = fields.Separated
    else:
        picker = fields.ByteSeparated if delimiter else fields.BlankSeparated
    picking: list[BlockStage] = [picker(plan.wanted, delimiter)] if plan.wanted else []
    pipeline = Pipeline(block, [*on_records, *picking, *on_fields, output_for(plan, sink, block)])
    if plan.is_bare and picker is fields.BlankSeparated:
        return fields.OneField(sink, pipeline, plan.wanted[0])
    return pipeline
