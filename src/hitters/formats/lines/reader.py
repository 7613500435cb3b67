"""Plain lines, whole or cut into numbered fields."""

from __future__ import annotations

from functools import partial

from hitters.common.errors import ParameterError
from hitters.formats.opening import Opening
from hitters.formats.partition import SequentialInput, SplittableInput
from hitters.formats.text.partitions import TextFormat, line_end_of, text_partitions
from hitters.native._sink import Sink
from hitters.records._ledger import Ledger
from hitters.records.columns import Plan, plan_for
from hitters.records.patterns import filtered
from hitters.records.selection import Field


def open_format(opening: Opening) -> SplittableInput | SequentialInput:
    selection = opening.selection
    if (selection.quoted or selection.delimiter) and not selection.named:
        raise ParameterError("a delimiter or quoting has no effect without a field; add -f")
    plan = plan_for(selection, _number)
    return text_partitions(opening, TextFormat(line_end_of(opening), partial(_stages, plan)))


def _number(field: Field) -> int:
    if isinstance(field, str):
        raise ParameterError(f"the fields of plain lines have numbers, not names like {field!r}")
    return field


def _stages(plan: Plan, sink: Sink, ledger: Ledger) -> Sink:
    selection = plan.selection
    if plan.wanted:
        sink = _columns(plan, sink, ledger)
    elif selection.clock or selection.nulls:
        from hitters.records._fields import Fields

        sink = Fields(sink, ledger, plan)
    return filtered(sink, selection)


def _columns(plan: Plan, sink: Sink, ledger: Ledger) -> Sink:
    from hitters.formats.lines import _fields as columns

    delimiter = plan.selection.delimiter
    picker: type[columns.Columns]
    if plan.selection.quoted:
        picker = columns.Quoted
    elif len(delimiter) > 1:
        picker = columns.Separated
    else:
        picker = columns.ByteSeparated if delimiter else columns.BlankSeparated
    return picker(sink, ledger, plan, delimiter)
