"""Web servers' access logs, in the common and combined formats."""

from __future__ import annotations

from functools import partial

from hitters.core._sink import Sink
from hitters.core.errors import ParameterError
from hitters.readers import lines
from hitters.readers._ledger import Ledger
from hitters.readers._requests import NAMES, Requests
from hitters.readers.opening import Opening
from hitters.readers.patterns import filtered
from hitters.readers.plan import Plan, plan_for
from hitters.readers.records import Ranges, Shares
from hitters.readers.selection import Field
from hitters.readers.text import TextFormat, line_end_of, text_partitions

_COLUMNS = tuple(name for name in NAMES if name not in ("ident", "request"))
_SPELLINGS = {"referer": "referrer"}  # HTTP's own


def open_format(opening: Opening) -> Ranges | Shares:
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
