"""Finding a column by the name that a user gives, in any format."""

from __future__ import annotations

from collections.abc import Sequence

from hitters.common.errors import ParameterError

_MOST_LISTED, _MOST_CHARACTERS = 100, 80  # in a message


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


def _folded(name: str) -> str:
    if not name.isascii():
        import unicodedata

        name = unicodedata.normalize("NFKC", name.strip("\ufeff"))
    return " ".join(name.casefold().split())
