"""Sizes, error bounds and base classes for the sketches with rows of hashed counters."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from hitters.common.errors import InputError
from hitters.common.parameters import (
    at_most_one,
    bytes_of,
    check_fits,
    check_int,
    check_odd,
    proportion,
)
from hitters.sketches.estimate import Estimate
from hitters.sketches.fixed_shape import CounterSketch
from hitters.sketches.frequency._grid import MOST_ROWS, CounterGrid
from hitters.sketches.tail_bounds import median_depth

if TYPE_CHECKING:
    from typing_extensions import Self

MOST_WIDTH = 2**32 - 1
ROW_FAILURE = 1 / 8  # how often a row may be wrong, where the answer is the rows' median


def depth_of_minimum(depth: int | None, delta: float) -> int:
    return check_int("depth", math.ceil(-math.log(delta)) if depth is None else depth, 1, MOST_ROWS)


def depth_of_median(depth: int | None, delta: float) -> int:
    return check_odd(
        "depth", median_depth(ROW_FAILURE, delta) if depth is None else depth, MOST_ROWS
    )


def width_of(
    width: int | None,
    error: Any,
    memory: int | str | None,
    *,
    needed: Callable[[float], float],
    default: float,
    column_bytes: int,
    other_bytes: int = 0,
) -> int:
    """The width that is given, or `needed` for the error, or that fills the memory."""
    at_most_one(error=error, width=width)
    if width is None and error is None and memory is not None:
        width = min(max((bytes_of(memory) - other_bytes) // column_bytes, 1), MOST_WIDTH)
    elif width is None:
        # Round up: a narrower table would promise an error that it cannot keep.
        width = math.ceil(needed(default if error is None else float(proportion("error", error))))
    check_fits(check_int("width", width, 1, 2**256) * column_bytes + other_bytes, memory)
    return check_int("width", width, 1, MOST_WIDTH)


def excess(mean: float, depth: int, delta: float) -> int:
    """Markov's bound, at `delta`, on the least of `depth` independent overcounts of this mean."""
    return math.floor(mean * math.pow(delta, -1 / depth))


def overestimate(estimate: int, slack: int, delta: float) -> Estimate:
    """A count of 0 or more that is never too low, and rarely too high by more than `slack`."""
    return Estimate(estimate, max(estimate - slack, 0), estimate, 1 - delta if estimate else 1.0)


def negative_count(sketch: str) -> InputError:
    return InputError(
        f"more was deleted from a key than was added, so this {sketch} cannot answer; "
        "CountSketch and SignedTopK take negative counts"
    )


class StrictSketch(CounterSketch):
    """The strict turnstile model: its answers hold only while no key's count is negative."""

    _counts_keys = _assumes_nonnegative = True
    _sound_at: int | None = None  # the weight that had been deleted when that was last checked

    def _require_sound(self) -> None:
        deleted = self._kernel.mass - self._kernel.total
        if deleted != self._sound_at and (self._kernel.total < 0 or self._kernel.extremes()[0] < 0):
            raise negative_count(self._tag)
        self._sound_at = deleted

    def _combine(self, other: Self, sign: int) -> None:
        with self._locked_with(other, "merge"):
            super()._combine(other, sign)
            self._sound_at = None


class GridSketch(CounterSketch):
    """`depth` rows of `width` counters."""

    _kernel: CounterGrid

    @classmethod
    def _state_bytes(cls, shape: dict[str, Any]) -> int:
        return int(8 * shape["width"] * shape["depth"])
