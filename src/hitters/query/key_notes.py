"""Notes on what an answer's keys and counts may hide. Each is found from the sketch alone."""

from __future__ import annotations

import re
from typing import Any

from hitters.sketches.base import Sketch

_SAMPLE_KEYS = 100
_INTEGER, _WHOLE_FLOAT = r"-?\d+", r"-?\d+\.0+|-?\d(\.\d+)?[eE]\+?\d+"

EMPTY_VALUE = "an empty value was counted as a key; --null '' skips it"


def deletion_notes(sketch: Sketch) -> list[str]:
    """A negative count can hide among the others in its counters, where no check finds it."""
    if not (sketch._innermost()._assumes_nonnegative and sketch._has_deletions):
        return []
    return [
        "these bounds hold only if no key's count is negative; the algorithms signed (of top) "
        "and count-sketch (of count) allow that"
    ]


def spelling_notes(first: Sketch, second: Sketch) -> list[str]:
    """For two sketches that list keys, of which one writes as floats what the other does not."""
    for fields in zip(_leading_fields(first), _leading_fields(second), strict=False):
        for ours, theirs in (fields, fields[::-1]):
            floats = _matching(_WHOLE_FLOAT, ours)
            if floats and _matching(_INTEGER, theirs) and not _matching(_WHOLE_FLOAT, theirs):
                return [
                    f"one side has floats such as {floats[0]}, and the other integers: keys are "
                    "compared as text, so 1 and 1.0 differ; -s '\\.0+$' '' drops the fraction"
                ]
    return []


def _leading_fields(sketch: Any) -> list[tuple[Any, ...]]:
    """For each field of the key, its values in the most frequent keys."""
    keys = [key for key, _ in sketch.most_common(_SAMPLE_KEYS)] if sketch._lists_keys else []
    return list(zip(*(key if isinstance(key, tuple) else (key,) for key in keys), strict=True))


def _matching(pattern: str, values: tuple[Any, ...]) -> list[str]:
    return [value for value in values if isinstance(value, str) and re.fullmatch(pattern, value)]
