"""Fields as a user gives them, and finding a column by its name in any format."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from typing import Any

from hitters.common.errors import ParameterError
from hitters.common.limits import MAX_RECORD
from hitters.common.parameters import check_int

Field = int | str  # a number from 1, or a name

_MOST_LISTED, _MOST_CHARACTERS = 100, 80  # in a message


def fields_of(fields: Field | Iterable[Field] | None) -> tuple[Field, ...]:
    r"""One field, a list of them, or a text with commas between them and \, for a comma."""
    if isinstance(fields, str):
        fields = [name.replace("\\,", ",") for name in re.split(r"(?<!\\),", fields)]
    if fields is None:
        return ()
    return tuple(map(field_of, fields if isinstance(fields, Iterable) else [fields]))


def field_of(field: Any) -> Field:
    if isinstance(field, str):
        if not field.strip():
            raise ParameterError("a field must be a number from 1 or a name, not empty")
        if not re.fullmatch(r"\s*-?[0-9]{1,18}\s*", field):
            return field
        field = int(field)
    return check_int("a field number", field, 1, MAX_RECORD)


def places_named(field: str, names: Sequence[str]) -> list[int]:
    """The columns of exactly this name or, failing that, of this name in any case and spacing."""
    if field not in names:
        field = field.strip()
    if field not in names and len(field) > 2 and field[0] == field[-1] == '"':
        field = field[1:-1]  # the way to ask for a name that is a number
    if field not in names:
        field, names = _folded(field), list(map(_folded, names))
    return [place for place, name in enumerate(names) if name == field]


def find_name(field: str, names: Sequence[str]) -> int | None:
    """The place, from 0, of the one column with this name."""
    places = places_named(field, names)
    if len(places) > 1:
        numbers = " and ".join(str(place + 1) for place in places)
        raise ParameterError(f"columns {numbers} are named {field!r}; give a number instead")
    return places[0] if places else None


def listing(names: Sequence[str]) -> str:
    more = f" and {len(names) - _MOST_LISTED:,} more" if len(names) > _MOST_LISTED else ""
    return ", ".join(name[:_MOST_CHARACTERS] for name in names[:_MOST_LISTED]) + more


def nearest(field: Field, names: Sequence[str]) -> str:
    """For a message about an unknown field: " (did you mean 'status'?)", or nothing."""
    from difflib import get_close_matches

    known = {_folded(name[:_MOST_CHARACTERS]): name for name in names[:10_000]}
    close = get_close_matches(_folded(str(field)[:_MOST_CHARACTERS]), known)
    return f" (did you mean {' or '.join(repr(known[name]) for name in close)}?)" if close else ""


def unique_titles(names: Iterable[str]) -> list[str]:
    """A different title for each column. One with no name, or a used one, gets its number."""
    titles: dict[str, None] = {}
    for number, name in enumerate(names, 1):
        title = name or str(number)
        while title in titles:
            title += f" ({number})"
        titles[title] = None
    return list(titles)


def _folded(name: str) -> str:
    if not name.isascii():
        import unicodedata

        name = unicodedata.normalize("NFKC", name.strip("\ufeff"))
    return " ".join(name.casefold().split())
