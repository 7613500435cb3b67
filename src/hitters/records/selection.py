"""Which records to count, and what their keys and weights are."""

from __future__ import annotations

import codecs
import re
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any, NamedTuple

from hitters.common.errors import ParameterError
from hitters.common.files import Path
from hitters.common.limits import MAX_DECIMALS, MAX_RECORD
from hitters.common.parameters import check_int
from hitters.keys import kinds

if TYPE_CHECKING:
    from hitters.records._fields import Clock
    from hitters.records.tokens import Tokens

Field = int | str  # a number from 1, or a name
FORMATS = ("auto", "lines", "log", "csv", "tsv", "jsonl", "parquet", "pcap")


class Selection(NamedTuple):
    """The reading options, settled. `select` makes one from what a user gives.

    A reader gives the sink tuples of the time (if there is a `clock`), the `labels` and the
    `fields`; a tuple of one member is that member. The time and the labels are for sketches that
    wrap others, and are never split into tokens or rewritten.
    """

    format: str = "auto"
    fields: tuple[Field, ...] = ()  # none: the whole record
    labels: tuple[Field, ...] = ()
    clock: Callable[[], Clock] | None = None
    time: Field | None = None  # what the clock reads; none: the format's own time, if it has one
    weight: Field | None = None
    every_column: bool = False  # the sink is a ColumnSink; `fields`, if any, limit the columns
    delimiter: bytes = b""  # none: blanks in lines, and detected in CSV
    quoted: bool = False
    header: bool = True
    nulls: tuple[bytes, ...] = ()
    decimal: str = ""  # a weight's decimal mark; none: whichever its text leaves no doubt about
    round: int | None = None  # the decimals that each weight is rounded to
    encoding: str | None = None
    keep: tuple[str, ...] = ()
    drop: tuple[str, ...] = ()
    tokens: Tokens | None = None
    replace: tuple[tuple[str, str], ...] = ()
    deletes: bool = False
    strict: bool = False
    one_by_one: bool = False  # equal keys must not be handed on as one, weighted by their count

    @property
    def leading(self) -> int:
        """How many members come before the key's own."""
        return (self.clock is not None) + len(self.labels)

    @property
    def width(self) -> int:
        return self.leading + max(len(self.fields), 1)

    @property
    def kind(self) -> str:
        """The kind of the keys."""
        members = [kinds.TEXT] * self.width
        if self.clock is not None:
            members[0] = kinds.INTEGER
        return kinds.tuple_of(members) if self.width > 1 else kinds.TEXT

    @property
    def named(self) -> list[Field]:
        """Every field that is read."""
        named = [self.time, *self.labels, *self.fields, self.weight]
        return [field for field in named if field is not None]

    @property
    def is_plain(self) -> bool:
        """Whether every record counts once, as it is."""
        return self == Selection(strict=self.strict, deletes=self.deletes)


def select(
    *,
    format: str = "auto",
    field: Field | Iterable[Field] | None = None,
    weight: Field | None = None,
    delimiter: str | None = None,
    quoted: bool = False,
    header: bool = True,
    null: str | Iterable[str] = (),
    decimal: str | None = None,
    round: int | None = None,
    encoding: str | None = None,
    keep: str | Iterable[str] = (),
    drop: str | Iterable[str] = (),
    words: bool = False,
    ngrams: int | None = None,
    hashtags: bool = False,
    match: str | None = None,
    lower: bool = False,
    stopwords: Path | Iterable[str] | None = None,
    replace: Iterable[tuple[str, str]] = (),
    deletes: bool = False,
    strict: bool = False,
) -> Selection:
    if format not in FORMATS:
        raise ParameterError(f"format must be one of {', '.join(FORMATS)}, not {format!r}")
    if decimal not in (None, ".", ","):
        raise ParameterError(f"the decimal mark must be . or , not {decimal!r}")
    encoding = None if encoding is None else _encoding(encoding)
    fields, tokens = fields_of(field), None
    if words or hashtags or lower or (ngrams, match, stopwords) != (None, None, None):
        from hitters.records.tokens import tokens_of

        tokens = tokens_of(len(fields), words, ngrams, hashtags, match, lower, stopwords, encoding)
    selection = Selection(
        format=format,
        fields=fields,
        weight=None if weight is None else field_of(weight),
        delimiter=b"" if delimiter is None else _delimiter(delimiter),
        quoted=quoted,
        header=header,
        nulls=tuple(text.encode("utf-8", "surrogateescape") for text in _texts(null)),
        decimal=decimal or "",
        round=None if round is None else check_int("round", round, 0, MAX_DECIMALS),
        encoding=encoding,
        keep=_texts(keep),
        drop=_texts(drop),
        tokens=tokens,
        replace=tuple(map(_pair, replace)),
        deletes=deletes,
        strict=strict,
    )
    if quoted and b'"' in selection.delimiter:
        raise ParameterError("a quote cannot be the delimiter of quoted fields")
    return selection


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


def _texts(texts: str | Iterable[str]) -> tuple[str, ...]:
    return (texts,) if isinstance(texts, str) else tuple(texts)


def _delimiter(delimiter: str) -> bytes:
    if delimiter in ("\\t", "tab"):
        return b"\t"
    if not delimiter or "\n" in delimiter or "\r" in delimiter:
        raise ParameterError(f"the delimiter must be text within a line, not {delimiter!r}")
    return delimiter.encode("utf-8", "surrogateescape")


def _encoding(name: str) -> str:
    try:
        "".encode(name)  # unlike a lookup, this refuses codecs such as base64
        known = codecs.lookup(name).name
    except (LookupError, ValueError):
        known = None
    if known in (None, "idna", "punycode"):  # these two are for host names, not files
        raise ParameterError(f"unknown encoding {name!r}; try cp1252, latin-1, shift-jis or utf-16")
    return str(known)


def _pair(pair: Any) -> tuple[str, str]:
    if isinstance(pair, str) or len(pair) != 2:
        raise ParameterError(f"replace takes a list of (pattern, replacement), not of {pair!r}")
    return pair[0], pair[1]
