"""Filtering and rewriting by regular expression.

A pattern that is plain text is searched for by a kernel. Any other goes to RE2, through Arrow, a
batch at a time: it runs without the GIL, and no line can make it take more than linear time.
"""

from __future__ import annotations

import re
from functools import partial
from typing import Any

from hitters.core._batch import Batch
from hitters.core._sink import Sink
from hitters.core.errors import ParameterError
from hitters.readers.selection import Selection

_PLAIN = r"(?:[^\\.^$*+?()\[\]{}|]|\\[!-/:-@\[-`{-~])+"


def check_patterns(selection: Selection) -> None:
    """Refuse a bad pattern before any input is read."""
    for pattern in (*selection.keep, *selection.drop):
        if _plain_text(pattern) is None:
            _try(pattern, "")
    for pattern, replacement in selection.replace:
        _try(pattern, replacement)


def filtered(sink: Sink, selection: Selection) -> Sink:
    """A sink for records, which gives the weight 0 to those that are not to be counted."""
    tests = [(pattern, True) for pattern in selection.keep]
    tests += [(pattern, False) for pattern in selection.drop]
    if not tests:
        return sink
    from hitters.readers._filters import Batched, Containing

    if general := [test for test in tests if _plain_text(test[0]) is None]:
        sink = Batched(sink, partial(_weigh_matches, general))
    for pattern, keep in tests:
        if text := _plain_text(pattern):
            sink = Containing(sink, text, keep)
    return sink


def rewritten(sink: Sink, selection: Selection) -> Sink:
    """A sink for keys, which applies the replacements to each of their fields."""
    if not selection.replace:
        return sink
    from hitters.readers._filters import Batched

    rules = [(pattern, _for_re2(replacement)) for pattern, replacement in selection.replace]
    return Batched(sink, partial(_rewrite, rules, selection))


def _plain_text(pattern: str) -> bytes | None:
    if not re.fullmatch(_PLAIN, pattern):
        return None
    return re.sub(r"\\(.)", r"\1", pattern).encode("utf-8", "surrogateescape")


def _for_re2(replacement: str) -> str:
    r"""RE2 writes a group as \1. Accept $1 and ${1} too, and so \$ for a dollar sign."""

    def translate(match: re.Match[str]) -> str:
        if group := match[1] or match[2]:
            return f"\\{group}"
        return {r"\$": "$", r"\t": "\t"}.get(match[0], match[0])

    return re.sub(r"\$(\d)|\$\{(\d)\}|\\.", translate, replacement)


def _try(pattern: str, replacement: str) -> None:
    import pyarrow as pa
    import pyarrow.compute as pc

    sample = _text_array(Batch(b"", bytes(16)))
    try:
        pc.replace_substring_regex(sample, pattern, _for_re2(replacement))
    except (pa.ArrowInvalid, UnicodeError) as error:
        if "replacement" in str(error):
            raise ParameterError(
                f"bad replacement '{replacement}' for '{pattern}': it may name groups "
                r"as \1 or $1; write \\ for a backslash and \$ for a dollar sign"
            ) from None
        cause = str(error).removeprefix("Invalid regular expression: ")
        raise ParameterError(f"bad pattern '{pattern}' (the syntax is RE2's): {cause}") from None


def _text_array(batch: Batch) -> Any:
    """The same bytes, unchecked: RE2 matches no character to bytes that are not UTF-8."""
    import pyarrow as pa

    buffers = [None, pa.py_buffer(batch.offsets), pa.py_buffer(batch.data)]
    return pa.Array.from_buffers(pa.large_string(), batch.count, buffers)


def _weigh_matches(tests: list[tuple[str, bool]], records: Batch) -> Batch:
    import numpy as np
    import pyarrow.compute as pc

    texts = _text_array(records)
    weights = np.ones(records.count, np.int64)
    if records.weights is not None:
        weights = np.frombuffer(records.weights, np.int64).copy()
    for pattern, keep in tests:
        bits = np.frombuffer(pc.match_substring_regex(texts, pattern).buffers()[1], np.uint8)
        weights *= np.unpackbits(bits, count=records.count, bitorder="little") == keep
    records.set_weights(weights)
    return records


def _rewrite(rules: list[tuple[str, str]], selection: Selection, keys: Batch) -> Batch:
    import pyarrow.compute as pc

    from hitters.core._packing import zip_batches
    from hitters.core.arrow import string_batch
    from hitters.readers._filters import unzip_batch

    width = selection.width
    columns = unzip_batch(keys, width) if width > 1 else [keys]
    for place in range(selection.leading, width):
        texts = _text_array(columns[place])
        for pattern, replacement in rules:
            texts = pc.replace_substring_regex(texts, pattern, replacement)
        columns[place] = string_batch(texts)
    result = zip_batches(columns) if width > 1 else columns[0]
    result.set_weights(keys.weights)
    return result
