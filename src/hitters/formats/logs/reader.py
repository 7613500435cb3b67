"""Web servers' access logs, in the common and combined formats."""

from __future__ import annotations

from functools import partial

from hitters.common.errors import ParameterError
from hitters.formats.lines import reader as lines
from hitters.formats.lines._fields import BlankSeparated
from hitters.formats.logs._access_log import LATE_PARTS, NAMES, LogParts
from hitters.formats.opening import Opening
from hitters.formats.partition import SequentialInput, SplittableInput
from hitters.formats.text.partitions import LineFormat, line_end_of, text_partitions
from hitters.native._sink import Sink
from hitters.records._block import BlockStage
from hitters.records._ledger import Ledger
from hitters.records._pipeline import Pipeline
from hitters.records.columns import ColumnPlan, plan_columns
from hitters.records.names import Field, nearest
from hitters.records.schema import Schema
from hitters.records.stages import filters_for, output_for

_COLUMNS = tuple(name for name in NAMES if name not in ("ident", "request"))
_SPELLINGS = {"referer": "referrer"}  # HTTP's own


def open_format(opening: Opening) -> SplittableInput | SequentialInput:
    selection = opening.selection
    if selection.every_column:
        selection = selection._replace(fields=selection.fields or _COLUMNS)
    plan = plan_columns(selection, _LogSchema())
    named = [is_named for is_named, _ in plan.wanted]
    if not (any(named) or selection.every_column):
        return lines.open_format(opening)
    if selection.delimiter or (selection.quoted and not all(named)):
        raise ParameterError("-d and -q do not go with a log's named fields; use names alone")
    return text_partitions(opening, LineFormat(line_end_of(opening), partial(_stages, plan)))


class _LogSchema(Schema):
    names, own_time, placeholder = NAMES, "time", b"-"

    def resolve(self, field: Field) -> tuple[bool, int]:
        """(False, a field's number as in awk) or (True, a place in NAMES)."""
        if isinstance(field, int):
            return False, field
        name = field.strip().lower()
        name = _SPELLINGS.get(name, name)
        if name not in NAMES:
            listed = ", ".join(NAMES)
            raise ParameterError(
                f"no field {field!r}{nearest(field, NAMES)}; a web log has {listed}"
            )
        return True, NAMES.index(name)

    def title(self, field: Field) -> str:
        is_named, number = self.resolve(field)
        return NAMES[number] if is_named else str(number)

    def runs_on(self, field: Field) -> bool:
        return isinstance(field, int)


def _stages(plan: ColumnPlan, sink: Sink, ledger: Ledger) -> Sink:
    missing = [
        f"the line has no {NAMES[number]}".encode() if is_named else b"no field %d" % number
        for is_named, number in plan.wanted
    ]
    block, on_records, on_fields = filters_for(plan, ledger, missing)
    numbers = [number for is_named, number in plan.wanted if not is_named]
    parts = {place: part for place, (is_named, part) in enumerate(plan.wanted) if is_named}
    late = {p: part for p, part in parts.items() if part in LATE_PARTS and p not in plan.tested}
    late = late if on_fields else {}
    first = LogParts({place: part for place, part in parts.items() if place not in late})
    stages: list[BlockStage] = [
        *on_records,
        *([BlankSeparated(numbers)] if numbers else []),
        *([first] if parts else []),
        *on_fields,
        *([LogParts(late, first)] if late else []),
        output_for(plan, sink, block, dict.fromkeys(parts, b"-")),
    ]
    return Pipeline(block, stages, skips_blank=True)
