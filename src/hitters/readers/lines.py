"""Plain lines, whole or cut into numbered fields."""

from __future__ import annotations

from functools import partial

from hitters.core._sink import Sink
from hitters.readers._ledger import Ledger
from hitters.readers.patterns import filtered, rewritten
from hitters.readers.selection import Selection
from hitters.readers.sniff import newline_of
from hitters.readers.text import TextFormat


def lines_format(head: bytes, selection: Selection) -> TextFormat:
    return TextFormat(newline_of(head), partial(_stages, selection))


def _stages(selection: Selection, sink: Sink, ledger: Ledger) -> Sink:
    sink = rewritten(sink, selection)
    if selection.fields or selection.weight:
        sink = _columns(selection, sink, ledger)
    return filtered(sink, selection)


def _columns(selection: Selection, sink: Sink, ledger: Ledger) -> Sink:
    from hitters.readers import _columns as columns

    picker: type[columns.Columns]
    if selection.quoted:
        picker = columns.Quoted
    elif len(selection.delimiter) > 1:
        picker = columns.Separated
    else:
        picker = columns.ByteSeparated if selection.delimiter else columns.BlankSeparated
    numbers = sorted({*selection.fields, *([selection.weight] if selection.weight else [])})
    key_at = [numbers.index(field) for field in selection.fields]
    weight_at = numbers.index(selection.weight) if selection.weight else -1
    return picker(
        numbers,
        selection.delimiter,
        sink,
        ledger,
        len(numbers),
        key_at,
        weight_at,
        selection.deletes,
    )
