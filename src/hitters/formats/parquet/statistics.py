"""Ruling row groups out by the least and greatest values that the footer gives for them."""

from __future__ import annotations

import math
import struct
from decimal import Decimal
from typing import Any

from hitters.formats.parquet.footer import TEXT, TIME_FORMS, ColumnChunk, Footer, Form, Stored
from hitters.formats.parquet.row_groups import ParquetSource, RowGroup
from hitters.keys.times import DAY, SECOND, offset_at, zone_of
from hitters.records.conditions.checks import Statistics, TimeCheck
from hitters.records.counts import RecordCounts

# The numbers of the fields of Statistics in parquet.thrift. The first two are from before it
# defined an order for each type, and compare all values as signed numbers.
_OLD_MAX, _OLD_MIN, _NULL_COUNT, _MAX, _MIN = 1, 2, 3, 5, 6
# A float compares as its shortest text, which is this near to it even in 32 bits.
_FLOAT_SLACK = Decimal(2) ** -20


def prune(
    file: ParquetSource, footer: Footer, groups: list[RowGroup]
) -> tuple[list[RowGroup], RecordCounts]:
    """Mark the groups that can hold no match. Also gives the span of their times, for a range."""
    plan, leaves = file.typed.plan, file.schema.leaves
    assert plan.check is not None
    tested = {place: plan.wanted[place] for place in plan.tested}
    stored = [n for n in tested.values() if n < len(file.stored) and min(leaves[n].route) >= 0]
    ranges = [each for each in plan.check.leaves() if isinstance(each, TimeCheck) and each.is_range]
    marked, found = [], RecordCounts()
    for group in groups:
        known = {n: Statistics("constant", text, text) for n, text in file.constants.items()}
        for number, chunk in footer.chunks(group.number, stored).items():
            known[number] = _statistics(
                file.stored[number], chunk, plan.selection.spelling.timezone
            )
        columns = {place: known.get(number, Statistics()) for place, number in tested.items()}
        marked.append(group._replace(ruled_out=not plan.check.may_select(columns)))
        for times in (columns[each.target.place] for each in ranges if marked[-1].ruled_out):
            found += RecordCounts(span=(times.low, times.high) if times.kind == "time" else None)
    return marked, found


def text_bounds(chunk: ColumnChunk) -> list[bytes]:
    return [chunk.statistics[number] for number in (_MIN, _MAX) if number in chunk.statistics]


def _statistics(column: Stored, chunk: ColumnChunk, timezone: str | None) -> Statistics:
    """For a column that is in no list. Writers differ on the nulls of one that is in a struct."""
    stored, form = chunk.statistics, column.form
    nulls = stored.get(_NULL_COUNT) if column.flat else None
    known = Statistics(has_nulls=nulls != 0, has_values=nulls != chunk.values)
    low, high = stored.get(_MIN), stored.get(_MAX)
    if form is None or not known.has_values:
        return known
    if None in (low, high) and form[1] not in ("text", "unsigned"):
        low, high = stored.get(_OLD_MIN), stored.get(_OLD_MAX)
    if low is None or high is None or (form != TEXT and not len(low) == len(high) == form[0]):
        return known
    kind, low, high = _bounds(form, low, high, timezone)
    return known._replace(kind=kind, low=low, high=high) if kind and low <= high else known


def _bounds(form: Form, low: bytes, high: bytes, timezone: str | None) -> tuple[Any, Any, Any]:
    width, name, scale = form
    if form == TEXT:
        return "text", low, high
    if name == "float":
        values = struct.unpack("<2f" if width == 4 else "<2d", low + high)
        if not all(map(math.isfinite, values)):
            return None, None, None
        least, most = map(Decimal, values)
        slack = max(abs(least), abs(most)) * _FLOAT_SLACK + Decimal("1e-36")
        return "number", least - slack, most + slack
    first, last = (
        int.from_bytes(each, "little", signed=name != "unsigned") for each in (low, high)
    )
    if name in ("signed", "unsigned", "decimal"):
        return "number", Decimal(f"{first}e{-scale}"), Decimal(f"{last}e{-scale}")
    if name not in TIME_FORMS:
        return None, None, None
    first, last = (each * (DAY if name == "date" else SECOND) // scale for each in (first, last))
    if name != "utc" and timezone is not None:
        first -= max(_offsets_near(first, timezone))
        last -= min(_offsets_near(last, timezone))
    return "time", first, last


def _offsets_near(time: int, timezone: str) -> list[int]:
    """Where clocks change, local times are not in the order of the times that they stand for."""
    seconds = ((time + days * DAY) // SECOND for days in (-1, 0, 1))
    return [offset_at(zone_of(timezone), second, local=True) * SECOND for second in seconds]
