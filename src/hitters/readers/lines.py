"""Plain lines, whole or cut into numbered fields."""

from __future__ import annotations

from functools import partial

from hitters.core._sink import Sink
from hitters.core.errors import ParameterError
from hitters.readers._ledger import Ledger
from hitters.readers.opening import Opening
from hitters.readers.patterns import filtered
from hitters.readers.plan import Plan, plan_for
from hitters.readers.records import Ranges, Shares
from hitters.readers.selection import Field
from hitters.readers.text import TextFormat, line_end_of, text_partitions


def open_format(opening: Opening) -> Ranges | Shares:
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
        from hitters.readers._fields import Fields

        sink = Fields(sink, ledger, plan)
    return filtered(sink, selection)


def _columns(plan: Plan, sink: Sink, ledger: Ledger) -> Sink:
    from hitters.readers import _columns as columns

    delimiter = plan.selection.delimiter
    picker: type[columns.Columns]
    if plan.selection.quoted:
        picker = columns.Quoted
    elif len(delimiter) > 1:
        picker = columns.Separated
    else:
        picker = columns.ByteSeparated if delimiter else columns.BlankSeparated
    return picker(sink, ledger, plan, delimiter)
