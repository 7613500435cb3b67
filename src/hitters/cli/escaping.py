"""Keys come from strangers: keeping them text in a terminal, a spreadsheet and JSON."""

from __future__ import annotations

import contextlib
import re
import sys
from typing import Any

_SHORT = {"\n": "\\n", "\r": "\\r", "\t": "\\t"}
# Emoji and several scripts need the two joiners, and they can neither move nor reorder text.
_JOINERS = "\u200c\u200d"
_NUMBER = r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?"


def key_fields(key: Any) -> list[str]:
    """A key's fields as text. Bytes that are not UTF-8 are held as surrogates."""
    return [
        field.decode("utf-8", "surrogateescape") if isinstance(field, bytes) else str(field)
        for field in (key if isinstance(key, tuple) else [key])
    ]


def is_utf8(text: str) -> bool:
    return text.isascii() or not any("\ud800" <= character <= "\udfff" for character in text)


def _is_safe(character: str) -> bool:
    return character.isprintable() or character in _JOINERS


def _escaped(character: str) -> str:
    code = ord(character)
    if code < 0x80 or 0xDC80 <= code <= 0xDCFF:
        return _SHORT.get(character, f"\\x{code & 0xFF:02x}")
    return f"\\u{code:04x}" if code <= 0xFFFF else f"\\U{code:08x}"


def for_terminal(text: str) -> str:
    """With control characters, invisible ones and stray bytes spelled out."""
    if text.isprintable():
        return text
    return "".join(character if _is_safe(character) else _escaped(character) for character in text)


def for_spreadsheet(text: str) -> str:
    """With an apostrophe before what a spreadsheet could run as a formula."""
    risky = text.startswith(("\t", "\r")) or text.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{text}" if risky and not re.fullmatch(_NUMBER, text) else text


def json_string(text: str) -> str:
    r"""A JSON string that is safe on a terminal. A byte that is not UTF-8 reads `\xff`."""
    import json

    text = text.encode("utf-8", "surrogateescape").decode("utf-8", "backslashreplace")
    quoted = json.dumps(text, ensure_ascii=False)
    if quoted.isprintable():
        return quoted
    return "".join(c if _is_safe(c) else json.dumps(c)[1:-1] for c in quoted)


def tell(message: str) -> None:
    """One line on standard error."""
    if sys.stderr:
        with contextlib.suppress(OSError):
            print(f"hitters: {for_terminal(message)}", file=sys.stderr, flush=True)
