"""The distinct counter of Alon, Matias and Szegedy."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any, ClassVar

from hitters.common.parameters import check_fits, check_odd, probability, seed_of
from hitters.sketches.distinct._ranks import TrailingZeroRegisters
from hitters.sketches.estimate import DEFAULT_DELTA, Estimate, exactly, whole_estimate
from hitters.sketches.fixed_shape import ArraySketch
from hitters.sketches.serialization import require
from hitters.sketches.tail_bounds import median, tolerated_chance

if TYPE_CHECKING:
    from typing_extensions import Self


class AMS(ArraySketch):
    """The number of different keys, to within a constant factor except with probability `delta`.

    Each copy keeps the most trailing zeros, z, of a pairwise independent hash, and the estimate is
    the median 2^(z + 1/2). More copies make it surer, but no `error` can be asked for: the default
    bounds are about a factor of 11 apart. Merging gives the same sketch as one pass.

    >>> users = AMS()
    >>> users.update(range(1000), [5] * 1000)
    >>> users.estimate().lower <= 1000 <= users.estimate().upper
    True

    Args:
        delta: how often the bounds may fail.
        memory: a limit to check the sketch against.
        copies: the raw shape: an odd number of registers of a byte.
        seed: of the hashes.

    Alon, Matias and Szegedy, "The Space Complexity of Approximating the Frequency Moments", 1996.
    """

    _tag = "AMS"
    _own_moment = 0
    _layout: ClassVar = {"copies": "I", "delta": "d", "seed": "Q"}

    def __init__(
        self,
        *,
        delta: float | str = DEFAULT_DELTA,
        memory: int | str | None = None,
        copies: int = 63,
        seed: int = 0,
    ) -> None:
        super().__init__()
        copies, seed = check_odd("copies", copies, 2**16), seed_of(seed)
        check_fits(copies, memory)
        self._set_shape(copies, probability("delta", delta), seed)
        self._kernel = TrailingZeroRegisters(copies, seed)

    def estimate(self, delta: float | str | None = None) -> Estimate:
        """The number of different keys, with bounds that fail with probability `delta`."""
        delta = self._delta_for(delta)
        with self._lock:
            if not self._kernel.total:
                return exactly(0)
            scale = 2.0 ** (median(list(self._kernel.state())) - 1)
            # Of n keys, some has r zeros with chance at most n / 2^r (Markov), and none has with
            # chance at most 1 / (1 + n / 2^r) (Cantelli).
            chance = tolerated_chance(self._kernel.size, delta / 2)
            lower, upper = scale * chance, 2 * scale * (1 - chance) / chance
            return whole_estimate(scale * math.sqrt(2), lower, upper, delta, 1, self._kernel.total)

    def _merge(self, other: Self) -> None:
        self._kernel.keep_greater_bytes(other._kernel)

    @classmethod
    def _state_bytes(cls, shape: dict[str, Any]) -> int:
        return int(shape["copies"])

    def _check_state(self, total: int) -> None:
        registers = self._kernel.state()
        least, most = (1, 62) if total else (0, 0)
        require(least <= min(registers) and max(registers) <= most, "impossible register")
