"""Filtering, rewriting and matching by regular expression.

A pattern that is plain text is searched for by a kernel. Any other goes to RE2.
"""

from __future__ import annotations

import re
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from hitters.native._batch import Batch
from hitters.native._sink import Sink

if TYPE_CHECKING:
    from hitters.records.selection import Selection

_PLAIN = r"(?:[^\\.^$*+?()\[\]{}|]|\\[!-/:-@\[-`{-~])+"


def check_patterns(selection: Selection) -> None:
    """Refuse a bad pattern before any input is read."""
    tests = [pattern for pattern in (*selection.keep, *selection.drop) if not _plain_text(pattern)]
    if selection.tokens and selection.tokens.match is not None:
        tests.append(selection.tokens.match)
    for pattern, replacement in [*((pattern, "") for pattern in tests), *selection.replace]:
        from hitters.records import re2

        re2.check(pattern, replacement)


def filtered(sink: Sink, selection: Selection) -> Sink:
    """A sink for records, which gives the weight 0 to those that are not to be counted."""
    tests = [(pattern, True) for pattern in selection.keep]
    tests += [(pattern, False) for pattern in selection.drop]
    if not tests:
        return sink
    from hitters.records._filters import Batched, Containing

    if general := [test for test in tests if _plain_text(test[0]) is None]:
        from hitters.records import re2

        sink = Batched(sink, partial(re2.weigh_matches, general))
    for pattern, keep in tests:
        if text := _plain_text(pattern):
            sink = Containing(sink, text, keep)
    return sink


def rewritten(sink: Sink, selection: Selection) -> Sink:
    """A sink for keys, which applies the replacements to each of their fields."""
    if not selection.replace:
        return sink
    from hitters.records import re2

    return _changing_fields(sink, partial(re2.rewrite, selection.replace), selection)


def marked(sink: Sink, pattern: str, selection: Selection) -> Sink:
    """A sink for keys, which puts the bytes FF and FE around each match or its first group."""
    from hitters.records import re2

    return _changing_fields(sink, re2.marker(pattern), selection)


def _changing_fields(sink: Sink, change: Callable[[Batch], Batch], selection: Selection) -> Sink:
    from hitters.keys._packing import zip_batches
    from hitters.records._filters import Batched, unzip_batch

    def change_keys(keys: Batch) -> Batch:
        if selection.width == 1:
            result = change(keys)
        else:
            columns, leading = unzip_batch(keys, selection.width), selection.leading
            result = zip_batches([*columns[:leading], *map(change, columns[leading:])])
        result.set_weights(keys.weights)
        return result

    return Batched(sink, change_keys)


def _plain_text(pattern: str) -> bytes | None:
    if not re.fullmatch(_PLAIN, pattern):
        return None
    return re.sub(r"\\(.)", r"\1", pattern).encode("utf-8", "surrogateescape")
