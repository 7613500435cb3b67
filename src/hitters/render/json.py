"""A line of JSON for each section."""

from __future__ import annotations

import json
import math
from collections.abc import Iterator
from typing import Any

from hitters.common.escaping import as_unicode, is_safe, number
from hitters.query.answer import Answer
from hitters.query.layout import json_object

_encode = json.JSONEncoder(ensure_ascii=False, allow_nan=False).encode


def lines(answer: Answer, printed: int, terminal: bool) -> Iterator[str]:
    for section in answer.sections:
        members = json_object(answer.layout, section)
        try:  # ten times as fast, and the same unless something needs care
            line = _encode(members)
        except (TypeError, ValueError):
            line = ""
        yield line if line and line.isprintable() else _text_of(members)


def _text_of(value: Any) -> str:
    """As `json.dumps`, which could not write a Decimal exactly."""
    if isinstance(value, dict):
        members = (f"{_string(name)}: {_text_of(member)}" for name, member in value.items())
        return f"{{{', '.join(members)}}}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_text_of, value))}]"
    if isinstance(value, str) or (isinstance(value, float) and not math.isfinite(value)):
        return _string(str(value))
    return "null" if value is None else number(value)


def _string(text: str) -> str:
    """A JSON string that is safe on a terminal."""
    quoted = _encode(as_unicode(text))
    if quoted.isprintable():
        return quoted
    return "".join(c if is_safe(c) else json.dumps(c)[1:-1] for c in quoted)
