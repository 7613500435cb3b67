"""CSV that is safe to open in a spreadsheet. Its header names keys and groups by their place."""

from __future__ import annotations

import csv
from collections.abc import Iterable, Iterator
from types import SimpleNamespace
from typing import Any

from hitters.common.escaping import for_spreadsheet, for_terminal, key_fields, number
from hitters.query.answer import Answer
from hitters.query.layout import numbered

# The writer quotes a cell that has any character of the line's end. So this end, which is cut off
# again, gets semicolons and tabs quoted too: some spreadsheets would start a new cell there.
_END = ";\t\r\n"
_UNUSED = "\ud800"  # no text has this, and Python 3.10 needs an escape character to write a NUL


def lines(answer: Answer, printed: int, terminal: bool) -> Iterator[str]:
    writer = csv.writer(SimpleNamespace(write=str), lineterminator=_END, escapechar=_UNUSED)

    def text_of(value: Any) -> str:
        if not isinstance(value, str):
            return "" if value is None else number(value)
        return for_terminal(for_spreadsheet(value)) if terminal else for_spreadsheet(value)

    def line(cells: Iterable[Any]) -> str:
        written: str = writer.writerow(map(text_of, cells))
        return written.removesuffix(_END)

    layout, key = answer.layout, answer.layout.place_of("key")
    if answer.sections and not printed:
        span, groups = answer.sections[0].span, numbered("group", len(layout.groups))
        yield line([*span, *groups, *layout.header(numbered("key", layout.key_width), csv=True)])
    for section in answer.sections:
        leading = [*section.span.values(), *section.group_fields]
        for row in map(list, section.rows):
            if key is not None and row[key] is not None:
                row[key] = tuple(key_fields(row[key]))
            yield line([*leading, *layout.cells(row, csv=True)])
