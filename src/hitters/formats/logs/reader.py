"""Web servers' access logs, in the common and combined formats."""

from __future__ import annotations

from functools import partial

from hitters.common.errors import ParameterError
from hitters.formats.lines import reader as lines
from hitters.formats.logs._access_log import NAMES, Requests
from hitters.formats.opening import Opening
from hitters.formats.partition import SequentialInput, SplittableInput
from hitters.formats.text.partitions import TextFormat, line_end_of, text_partitions
from hitters.native._sink import Sink
from hitters.records._ledger import Ledger
from hitters.records.columns import Plan, plan_for
from hitters.records.patterns import filtered
from hitters.records.selection import Field

_COLUMNS = tuple(name for name in NAMES if name not in ("ident", "request"))
_SPELLINGS = {"referer": "referrer"}  # HTTP's own


def open_format(opening: Opening) -> SplittableInput | SequentialInput:
    selection = opening.selection
    if selection.every_column:
        selection = selection._replace(fields=selection.fields or _COLUMNS)
    elif all(isinstance(field, int) for field in selection.named):
        return lines.open_format(opening)
    if selection.delimiter or (
        selection.quoted and any(isinstance(field, int) for field in selection.named)
    ):
        raise ParameterError("-d and -q do not go with a log's named fields; use names alone")
    plan = plan_for(selection, _choice)
    return text_partitions(opening, TextFormat(line_end_of(opening), partial(_stages, plan)))


def _choice(field: Field) -> tuple[bool, int]:
    if isinstance(field, int):
        return False, field
    name = field.strip().lower()
    name = _SPELLINGS.get(name, name)
    if name not in NAMES:
        raise ParameterError(f"no field {field!r}; a web log has {', '.join(NAMES)}")
    return True, NAMES.index(name)


def _stages(plan: Plan, sink: Sink, ledger: Ledger) -> Sink:
    requests = Requests(sink, ledger, plan)
    if plan.selection.every_column:
        for place in plan.key_at:
            named, choice = plan.wanted[place]
            requests.add_column(NAMES[choice] if named else str(choice))
    return filtered(requests, plan.selection)
