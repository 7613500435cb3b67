"""The rule that says whether a ranking is certain."""

from __future__ import annotations

import math
from collections.abc import Sequence


def is_certain(
    bounds: Sequence[tuple[float, float]],
    rival: float | None,
    wanted: int,
    threshold: float = -math.inf,
) -> bool:
    """Whether rows with these bounds are the right keys in the right order, ties aside.

    The question was for at most `wanted` keys, each with at least `threshold`. No key that is not
    listed has more than `rival`, which is None if there is no such key. A key whose count may be
    0 may not be there at all.
    """
    if len(bounds) < wanted and rival is not None and rival >= threshold:
        return False  # a key may be missing
    for lower, upper in reversed(bounds):
        if lower < threshold or lower <= 0 <= upper or (rival is not None and lower < rival):
            return False
        rival = upper
    return True
