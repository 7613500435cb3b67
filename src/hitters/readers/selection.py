"""Which records to count, and what their keys and weights are."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from hitters.core import kinds
from hitters.core.errors import ParameterError
from hitters.core.limits import MAX_RECORD
from hitters.core.parameters import whole


@dataclass(frozen=True, slots=True)
class Selection:
    """The reading options, settled. `select` makes one from what a user gives."""

    fields: tuple[int, ...] = ()  # none: the whole record
    weight: int | None = None
    delimiter: bytes = b""  # none: blanks
    quoted: bool = False
    keep: tuple[str, ...] = ()
    drop: tuple[str, ...] = ()
    replace: tuple[tuple[str, str], ...] = ()
    deletes: bool = False
    strict: bool = False

    @property
    def kind(self) -> str:
        """The kind of the keys."""
        width = len(self.fields)
        return kinds.tuple_of([kinds.TEXT] * width) if width > 1 else kinds.TEXT

    @property
    def is_plain(self) -> bool:
        """Whether every record counts once, as it is."""
        return self in (Selection(), Selection(strict=True))


def select(
    *,
    field: int | str | Iterable[int | str] | None = None,
    weight: int | str | None = None,
    delimiter: str | None = None,
    quoted: bool = False,
    keep: str | Iterable[str] = (),
    drop: str | Iterable[str] = (),
    replace: Iterable[tuple[str, str]] = (),
    strict: bool = False,
) -> Selection:
    selection = Selection(
        fields=tuple(map(_field, _listed(field))),
        weight=None if weight is None else _field(weight),
        delimiter=b"" if delimiter is None else _delimiter(delimiter),
        quoted=quoted,
        keep=(keep,) if isinstance(keep, str) else tuple(keep),
        drop=(drop,) if isinstance(drop, str) else tuple(drop),
        replace=tuple(map(_pair, replace)),
        strict=strict,
    )
    if (quoted or delimiter) and not selection.fields and selection.weight is None:
        raise ParameterError("a delimiter or quoting has no effect without a field; add -f")
    if quoted and b'"' in selection.delimiter:
        raise ParameterError("a quote cannot be the delimiter of quoted fields")
    return selection


def _listed(field: Any) -> list[Any]:
    if field is None:
        return []
    if isinstance(field, str):
        return field.split(",")
    return list(field) if isinstance(field, Iterable) else [field]


def _field(field: Any) -> int:
    if isinstance(field, str):
        if not (field.strip().isascii() and field.strip().isdigit() and len(field) < 20):
            raise ParameterError(f"a field must be a number from 1, not {field!r}")
        field = int(field)
    return whole("a field number", field, 1, MAX_RECORD)


def _delimiter(delimiter: str) -> bytes:
    if delimiter in ("\\t", "tab"):
        return b"\t"
    if not delimiter or "\n" in delimiter or "\r" in delimiter:
        raise ParameterError(f"the delimiter must be text within a line, not {delimiter!r}")
    return delimiter.encode("utf-8", "surrogateescape")


def _pair(pair: Any) -> tuple[str, str]:
    if isinstance(pair, str) or len(pair) != 2:
        raise ParameterError(f"replace takes a list of (pattern, replacement), not of {pair!r}")
    return pair[0], pair[1]
