"""Base classes of the distinct counters with 2^precision registers."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any, ClassVar

from hitters.common.errors import ParameterError
from hitters.common.parameters import (
    at_most_one,
    bytes_of,
    check_fits,
    check_int,
    probability,
    proportion,
    seed_of,
)
from hitters.sketches._array_kernel import ArrayKernel
from hitters.sketches.distinct._ranks import RankRegisters
from hitters.sketches.estimate import DEFAULT_DELTA, Estimate, normal_quantile
from hitters.sketches.fixed_shape import ArraySketch
from hitters.sketches.serialization import require

if TYPE_CHECKING:
    from typing_extensions import Self

LEAST_PRECISION = 4
# Memory to spare is not used beyond this, so that the registers still fit a cache.
_MOST_BYTES_FROM_MEMORY = 2**22


class RegisterSketch(ArraySketch):
    """A subclass sets the constants below, and supplies `_make_kernel` and `_estimate`."""

    _own_moment = 0
    _layout: ClassVar = {"precision": "B", "delta": "d", "seed": "Q"}
    _error_constant: ClassVar[float]  # the relative standard error times the root of the registers
    _default_precision: ClassVar[int]
    _most_precision: ClassVar[int] = 26
    _register_bytes: ClassVar[int] = 1

    def __init__(
        self,
        *,
        error: float | str | None = None,
        delta: float | str = DEFAULT_DELTA,
        memory: int | str | None = None,
        precision: int | None = None,
        seed: int = 0,
    ) -> None:
        super().__init__()
        at_most_one(error=error, precision=precision)
        delta, seed = probability("delta", delta), seed_of(seed)
        if error is not None:
            precision = self._precision_for(float(proportion("error", error)), delta)
        elif precision is None and memory is not None:
            registers = min(bytes_of(memory), _MOST_BYTES_FROM_MEMORY) // self._register_bytes
            precision = max(registers.bit_length() - 1, LEAST_PRECISION)
        elif precision is None:
            precision = self._default_precision
        precision = check_int("precision", precision, LEAST_PRECISION, self._most_precision)
        check_fits(self._register_bytes << precision, memory)
        self._set_shape(precision, delta, seed)
        self._kernel = self._make_kernel(precision, seed)

    def _precision_for(self, error: float, delta: float) -> int:
        spread = normal_quantile(delta) * self._error_constant
        precision = math.ceil(2 * math.log2(spread / math.log1p(error)))
        if precision > self._most_precision:
            least = spread / 2 ** (self._most_precision / 2)
            raise ParameterError(f"error must be above {least:.2g}, not {error:g}; count exactly")
        return max(precision, LEAST_PRECISION)

    def _make_kernel(self, precision: int, seed: int) -> ArrayKernel:
        raise NotImplementedError

    def estimate(self, delta: float | str | None = None) -> Estimate:
        """The number of different keys, with bounds that fail with probability `delta`."""
        with self._lock:
            return self._estimate(self._delta_for(delta))

    def _estimate(self, delta: float) -> Estimate:
        raise NotImplementedError

    @classmethod
    def _state_bytes(cls, shape: dict[str, Any]) -> int:
        return int(cls._register_bytes << shape["precision"])


class RankSketch(RegisterSketch):
    """Each register is a byte, with the greatest rank of its hashes."""

    def _make_kernel(self, precision: int, seed: int) -> ArrayKernel:
        return RankRegisters(precision, seed)

    def _histogram(self) -> list[int]:
        """How many registers have each possible rank."""
        return self._kernel.byte_histogram()[: 66 - self._shape["precision"]]

    def _merge(self, other: Self) -> None:
        self._kernel.keep_greater_bytes(other._kernel)

    def _check_state(self, total: int) -> None:
        histogram = self._histogram()
        require(sum(histogram) == self._kernel.size, "impossible register")
        require(min(total, 1) <= sum(histogram[1:]) <= total, "the registers do not fit the total")
