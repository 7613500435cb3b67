"""A selection's fields as one source has them."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

from hitters.records.selection import Field, Selection

RECORD = -1  # in `key_at`: the whole record
ABSENT = -1  # for `weight_at` and `time_at`
DOUBTFUL = "?"


class Plan(NamedTuple):
    """`wanted` is what a format has to find in each record. The others are places in that list."""

    wanted: list[Any]
    key_at: list[int]  # the labels, and then the key's fields
    weight_at: int
    time_at: int
    selection: Selection
    # The weights' decimal mark as the source shows it, for when the selection gives none.
    # DOUBTFUL is for a source in which even 1.234 may be a thousand and more.
    decimal: str = ""


def plan_for(selection: Selection, resolve: Callable[[Field], Any]) -> Plan:
    """`resolve` gives the format's own name for a field, by which `wanted` is sorted."""
    resolved = {field: resolve(field) for field in selection.named}
    wanted = sorted(set(resolved.values()))

    def place(field: Field | None) -> int:
        return ABSENT if field is None else wanted.index(resolved[field])

    key_at = [*map(place, selection.labels), *(list(map(place, selection.fields)) or [RECORD])]
    if selection.every_column:  # a column that is asked for twice is still one column
        key_at = list(dict.fromkeys(key_at))
    return Plan(wanted, key_at, place(selection.weight), place(selection.time), selection)
