"""How large a sketch of frequent keys a question needs."""

from __future__ import annotations

import math
from typing import Any

from hitters.common.parameters import ERRORS_PER_PHI, machine_memory, proportion
from hitters.sketches.heavy.table import shape_within, table_bytes
from hitters.sketches.heavy.topk import DEFAULT_COUNTERS, KEY_BYTES_PER_COUNTER, TopK
from hitters.sketches.registry import Entry

DEFAULT_ROWS = 10
# Under Zipf's law the n-th key has about 1 / (15 n) of a large stream. The floor, which is at most
# 2 / counters of it, stays well below that.
_COUNTERS_PER_ROW = 64
_SHARES_PER_ROW = 20
_CANDIDATES_PER_ROW = 25
# What all threads' long keys may take at the defaults, and the least for one thread.
_ALL_KEY_BYTES = 16 * 2**20
_LEAST_KEY_BYTES = 2**19


def top_sketch(
    n: int | None, phi: float | str | None, threads: int, most: int | None = None, seed: int = 0
) -> TopK:
    """One thread's sketch for the top `n` keys, or those with a share `phi`, in `most` bytes."""
    if phi is None:
        needed = _COUNTERS_PER_ROW * (n or 0)
    else:
        needed = 2 * math.ceil(ERRORS_PER_PHI / proportion("phi", phi))
    counters = min(
        max(needed, DEFAULT_COUNTERS), shape_within(machine_memory() // (2 * threads))[0]
    )
    key_bytes = KEY_BYTES_PER_COUNTER * counters
    if counters == DEFAULT_COUNTERS:
        key_bytes = min(key_bytes, max(_ALL_KEY_BYTES // threads, _LEAST_KEY_BYTES))
    if most is not None and table_bytes(counters) + key_bytes > most:
        return TopK(memory=max(most, 2**12), seed=seed)
    return TopK(counters=counters, key_bytes=key_bytes, seed=seed)


def arguments_for_top(
    entry: Entry, n: int | None, phi: float | str | None, threads: int, sized: bool
) -> dict[str, Any]:
    """What makes this class large enough for the question. It may be `sized` by other arguments."""
    taken, rows = entry.arguments(), max(n or 0, DEFAULT_ROWS)
    if "key_bytes" in taken:
        return {} if sized else top_sketch(n, phi, threads)._parameters()
    if phi is None and "candidates" in taken:
        return {"candidates": _CANDIDATES_PER_ROW * rows}
    return {"phi": 1 / (_SHARES_PER_ROW * rows) if phi is None and not sized else phi}
