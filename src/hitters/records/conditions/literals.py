"""The values in a condition: where each stands in its text, and the lists that `in` takes."""

from __future__ import annotations

import os
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

from hitters.common.errors import ConditionError, HittersError
from hitters.sources.decoding import read_list

if TYPE_CHECKING:
    from hitters.records.conditions._value_set import ValueSet

MOST_LIST_BYTES = 2**26
_SHOWN = 60  # characters on each side of a mistake


class Position(NamedTuple):
    """A position in a condition's text."""

    text: str
    at: int

    def error(self, cause: str) -> ConditionError:
        start, stop = max(self.at - _SHOWN, 0), self.at + _SHOWN
        shown = "".join(c if c.isprintable() else " " for c in self.text[start:stop])
        before, after = "..." * (start > 0), "..." * (stop < len(self.text))
        indent = len(before) + _width(shown[: self.at - start])
        cause = cause.replace("\n", "\\n")
        return ConditionError(f"{cause}\n  {before}{shown}{after}\n  {' ' * indent}^")


def _width(text: str) -> int:
    from rich.cells import cell_len

    return cell_len(text)


class Literal(NamedTuple):
    text: str
    quoted: bool
    place: Position
    is_file: bool = False  # it was written after @

    @property
    def data(self) -> bytes:
        return self.text.encode("utf-8", "surrogateescape")

    def check_as_pattern(self) -> None:
        from hitters.records.regex.patterns import check_pattern

        try:
            check_pattern(self.text)
        except HittersError as error:
            raise self.place.error(str(error)) from None


class ValueList:
    """Its files are read once, at the start, so that a cluster's workers need not have them."""

    def __init__(self, literals: tuple[Literal, ...], encoding: str | None = None) -> None:
        self.literals = literals
        self.files = {each: _read(each, encoding) for each in literals if each.is_file}
        self.values  # noqa: B018 (a bad entry is refused now)

    @cached_property
    def values(self) -> ValueSet:
        from hitters.records.conditions._value_set import ValueSet

        values = ValueSet()
        for literal in self.literals:
            try:
                if literal.is_file:
                    values.add_lines(self.files[literal], literal.text)
                else:
                    values.add(literal.data, literal.quoted)
            except ValueError as error:
                raise literal.place.error(str(error)) from None
        values.seal()
        return values

    def __getstate__(self) -> dict[str, Any]:
        return {"literals": self.literals, "files": self.files}


def _read(file: Literal, encoding: str | None) -> bytes:
    try:
        text = read_list(os.path.expanduser(file.text), encoding, MOST_LIST_BYTES)
    except OSError as error:
        advice = "; to compare with a value that starts with @, quote it"
        raise file.place.error(f"{file.text}: {error.strerror}{advice}") from None
    except HittersError as error:
        raise file.place.error(str(error)) from None
    return text.encode("utf-8", "surrogateescape")
