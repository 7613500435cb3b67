"""The columns of a nested table by their dotted names, and finding the one that a user means."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from hitters.common.errors import ParameterError
from hitters.records.names import find_name, listing
from hitters.records.selection import Field

ELEMENT, ENTRY = -1, -2  # in a route: each element of a list, and each entry of a map


class Leaf(NamedTuple):
    """A column of plain values. Its route is the way there: a struct's child has its number."""

    name: str
    route: tuple[int, ...]


class Lookup(NamedTuple):
    """The values of one leaf, in those entries of a map where another leaf has some text."""

    values: int
    keys: int
    key: bytes


class Catalogue:
    """Gives fields their places in `names`: the leaves', and then one for each lookup."""

    def __init__(self, leaves: list[Leaf]) -> None:
        self.leaves, self.names = leaves, [leaf.name for leaf in leaves]
        self.lookups: dict[int, Lookup] = {}

    def resolve(self, field: Field) -> int:
        leaves = self.leaves
        if isinstance(field, int):
            inside = [place for place, leaf in enumerate(leaves) if leaf.route[0] == field - 1]
            if len(inside) == 1:
                return inside[0]
            if not inside:
                return self._numeral(field)
        else:
            if (place := find_name(field, self.names)) is not None:
                return place
            if lookup := self._lookup(field):
                self.lookups[len(self.names)] = lookup
                self.names.append(field)
                return len(self.names) - 1
            inside = [
                place for place, leaf in enumerate(leaves) if leaf.name.startswith(f"{field}.")
            ]
        if inside:
            parts = listing([self.names[place] for place in inside])
            raise ParameterError(f"column {field!r} has parts; name one of {parts}")
        raise self._unknown(field)

    def leaves_for(self, places: Iterable[int]) -> set[int]:
        """Those that must be read for the columns at these places."""
        lookups = self.lookups
        return {
            n for place in places for n in (lookups[place][:2] if place in lookups else [place])
        }

    def _numeral(self, field: int) -> int:
        """A number past the last column may be a name, such as 2024."""
        if (place := find_name(str(field), self.names)) is None:
            raise self._unknown(field)
        return place

    def _unknown(self, field: Field) -> ParameterError:
        names = listing([leaf.name for leaf in self.leaves])
        return ParameterError(f"no column {field!r}; the columns are {names}")

    def _lookup(self, field: str) -> Lookup | None:
        """With m.key and m.value.size, m.red.size is the size for the key red."""
        for keys, (name, route) in enumerate(self.leaves):
            start = name.removesuffix("key")
            if route[-2:] != (ENTRY, 0) or not field.startswith(start):
                continue
            for values, leaf in enumerate(self.leaves):
                end, rest = leaf.name[len(f"{start}value") :], field[len(start) :]
                if leaf.route[: len(route)] == (*route[:-1], 1) and rest.endswith(end):
                    key = rest.removesuffix(end).encode("utf-8", "surrogateescape")
                    return Lookup(values, keys, key)
        return None
