"""Regular expressions on a batch at a time, by RE2 through Arrow.

It runs without the GIL, and no line can make it take more than linear time.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hitters.common.errors import ParameterError
from hitters.keys.arrow import string_batch
from hitters.native._batch import Batch

# In RE2 these know only ASCII. Text that is all ASCII keeps them so, as that is much faster.
_CLASSES = {"w": r"\pL\pM\pN_", "d": r"\p{Nd}", "s": r"\s\x{85}\pZ"}
_ITEM = r"\\Q.*?(?:\\E|$)|\\.|\[\^?\]?(?:\[:\^?\w+:\]|\\.|[^\]])*\]"
# Bytes that RE2 matches to no character.
_OPEN, _CLOSE, _STRAY = b"\xff", b"\xfe", b"\xfd"


def check(pattern: str, replacement: str) -> None:
    try:
        for spelling in (pattern, _for_unicode(pattern)):
            _replace(_empty(), spelling, _for_re2(replacement))
    except (pa.ArrowInvalid, UnicodeError) as error:
        if "replacement" in str(error):
            raise ParameterError(
                f"bad replacement '{replacement}' for '{pattern}': it may name groups "
                r"as \1 or $1; write \\ for a backslash and \$ for a dollar sign"
            ) from None
        cause = str(error).removeprefix("Invalid regular expression: ")
        raise ParameterError(f"bad pattern '{pattern}' (the syntax is RE2's): {cause}") from None


def weigh_matches(tests: list[tuple[str, bool]], records: Batch) -> Batch:
    """Give the weight 0 to the records whose match with a pattern is not as its test wants."""
    weights = np.ones(records.count, np.int64)
    if records.weights is not None:
        weights = np.frombuffer(records.weights, np.int64).copy()
    for pattern, keep in tests:
        matches = pc.match_substring_regex(_text_array(records), _spelling(pattern, records))
        bits = np.frombuffer(matches.buffers()[1], np.uint8)
        weights *= np.unpackbits(bits, count=records.count, bitorder="little") == keep
    records.set_weights(weights)
    return records


def rewrite(rules: Iterable[tuple[str, str]], texts: Batch) -> Batch:
    for pattern, replacement in rules:
        texts = _replace(texts, _spelling(pattern, texts), _for_re2(replacement))
    return texts


def marker(pattern: str) -> Callable[[Batch], Batch]:
    """A function that puts the bytes FF and FE around each match, or around its first group."""
    try:
        _replace(_empty(), pattern, r"\1")
    except pa.ArrowInvalid:
        return partial(_mark, pattern, 0)
    return partial(_mark, pattern, 1)


def _mark(pattern: str, group: int, texts: Batch) -> Batch:
    data = bytes(texts.data).replace(_OPEN, _STRAY).replace(_CLOSE, _STRAY)
    texts = Batch(data, texts.offsets)
    if not data.isascii() and (bounded := _with_word_bounds(pattern)):
        return _mark_slowly(bounded, group, texts)
    return _replace(texts, _spelling(pattern, texts), b"%b\\%d%b" % (_OPEN, group, _CLOSE))


def _with_word_bounds(pattern: str) -> re.Pattern[str] | None:
    r"""Python's form of a pattern with \b, which in RE2 would cut café after the f."""
    if {r"\b", r"\B"}.isdisjoint(re.findall(_ITEM, pattern)):
        return None
    if re.search(r"\\[pPQz]|\[:", pattern):  # Python lacks these
        return None
    try:
        return re.compile(pattern)
    except re.error:
        return None


def _mark_slowly(pattern: re.Pattern[str], group: int, texts: Batch) -> Batch:
    marks = (_OPEN + b"\\g<%d>" % group + _CLOSE).decode("utf-8", "surrogateescape")
    rows = _text_array(texts).view(pa.large_binary()).to_pylist()
    marked = (pattern.sub(marks, row.decode("utf-8", "surrogateescape")) for row in rows)
    return string_batch(
        pa.array([row.encode("utf-8", "surrogateescape") for row in marked], pa.large_binary())
    )


def _replace(texts: Batch, pattern: str, replacement: str | bytes) -> Batch:
    return string_batch(pc.replace_substring_regex(_text_array(texts), pattern, replacement))


def _empty() -> Batch:
    return Batch(b"", bytes(16))


def _text_array(batch: Batch) -> Any:
    """The same bytes, unchecked: RE2 matches no character to bytes that are not UTF-8."""
    buffers = [None, pa.py_buffer(batch.offsets), pa.py_buffer(batch.data)]
    return pa.Array.from_buffers(pa.large_string(), batch.count, buffers)


def _spelling(pattern: str, texts: Batch) -> str:
    wide = _for_unicode(pattern)
    if wide == pattern or np.frombuffer(texts.data, np.uint8).max(initial=0) < 0x80:
        return pattern
    return wide


def _for_unicode(pattern: str) -> str:
    def in_brackets(escape: re.Match[str]) -> str:
        return _CLASSES.get(escape[0][1], escape[0])

    def widen(match: re.Match[str]) -> str:
        item = match[0]
        if item.startswith("["):
            # Brackets cannot hold a negated union, so these common forms are spelled out.
            if item in (r"[^\W_]", r"[^\W\d_]"):
                return r"[\pL\pM]" if r"\d" in item else r"[\pL\pM\pN]"
            return item if re.search(r"\\[WDS]", item) else re.sub(r"\\.", in_brackets, item)
        members = _CLASSES.get(item[1].lower())
        return f"[{'^' * item[1].isupper()}{members}]" if members else item

    return re.sub(_ITEM, widen, pattern)


def _for_re2(replacement: str) -> str:
    r"""RE2 writes a group as \1. Accept $1 and ${1} too, and so \$ for a dollar sign."""

    def translate(match: re.Match[str]) -> str:
        if group := match[1] or match[2]:
            return f"\\{group}"
        return {r"\$": "$", r"\t": "\t"}.get(match[0], match[0])

    return re.sub(r"\$(\d)|\$\{(\d)\}|\\.", translate, replacement)
