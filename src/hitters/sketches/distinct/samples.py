"""The base class of the distinct counters that keep a sample of the hashes."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, ClassVar

from hitters.common.parameters import (
    at_most_one,
    bytes_of,
    check_fits,
    check_int,
    probability,
    proportion,
    seed_of,
)
from hitters.keys import kinds
from hitters.sketches.distinct._samples import HashSample
from hitters.sketches.estimate import DEFAULT_DELTA, Estimate, normal_quantile
from hitters.sketches.fixed_shape import FixedShapeSketch
from hitters.sketches.serialization import Reader, Writer, require

if TYPE_CHECKING:
    from collections.abc import Sequence

    from typing_extensions import Self

_DEFAULT_ERROR = 0.02
_LEAST_CAPACITY = 4


class SampleSketch(FixedShapeSketch):
    """A subclass sets `_bottom` and supplies `_estimate`."""

    _own_moment = 0
    _layout: ClassVar = {"capacity": "Q", "delta": "d", "seed": "Q"}
    _bottom: ClassVar[bool]  # whether the least hashes are kept, or those with trailing zeros
    _merges_exactly = True
    _kernel: HashSample

    def __init__(
        self,
        *,
        error: float | str | None = None,
        delta: float | str = DEFAULT_DELTA,
        memory: int | str | None = None,
        capacity: int | None = None,
        seed: int = 0,
    ) -> None:
        super().__init__()
        at_most_one(error=error, capacity=capacity)
        delta, seed = probability("delta", delta), seed_of(seed)
        # The set holds two slots of 8 bytes for each hash, and is copied when it is thinned.
        each = 32 << self._bottom
        if capacity is None and error is None and memory is not None:
            capacity = max(2 ** (bytes_of(memory) // each).bit_length() // 2, _LEAST_CAPACITY)
        elif capacity is None:
            share = float(proportion("error", _DEFAULT_ERROR if error is None else error))
            # A sample that is halved may be only half full.
            needed = (2 - self._bottom) * (normal_quantile(delta) / share) ** 2
            capacity = max(math.ceil(needed), _LEAST_CAPACITY)
        capacity = check_int("capacity", capacity, _LEAST_CAPACITY, 2**256)
        check_fits(each << (capacity - 1).bit_length(), memory)
        self._set_shape(capacity, delta, seed)
        self._kernel = HashSample(capacity, self._bottom, seed)

    @property
    def nbytes(self) -> int:
        return self._kernel.nbytes

    def estimate(self, delta: float | str | None = None) -> Estimate:
        """The number of different keys, with bounds that fail with probability `delta`."""
        with self._lock:
            return self._estimate(self._hashes(), self._delta_for(delta))

    def _estimate(self, hashes: Sequence[int], delta: float) -> Estimate:
        raise NotImplementedError

    def _hashes(self) -> Sequence[int]:
        return memoryview(self._kernel.hashes()).cast("Q")

    def _has_empty_key(self) -> bool:
        if self._kind != kinds.TEXT:
            return False
        twin = self.copy()
        twin.add("")
        return twin.estimate() == self.estimate()

    def _merge(self, other: Self) -> None:
        self._kernel.add_hashes(other._kernel.hashes(), other._kernel.level)

    def _write_state(self, out: Writer) -> None:
        out.numbers("B", self._kernel.level)
        out.blob(self._kernel.hashes())

    def _read_state(self, source: Reader, kind: str, total: int) -> None:
        (level,), hashes = source.numbers("B"), source.blob()
        require(level <= (0 if self._bottom else 63), "impossible level")
        self._kernel.add_hashes(hashes, level)
        require(self._kernel.hashes() == hashes, "impossible set of hashes")
        keys = self._shape["capacity"] if level else len(hashes) // 8
        require(min(total, 1) <= keys <= total, "the hashes do not fit the total")


def poisson_bounds(count: int, delta: float) -> tuple[float, float]:
    """Garwood's bounds on the mean of a Poisson count, by Wilson and Hilferty's cube roots."""
    z = normal_quantile(delta)

    def quantile(shape: int, z: float) -> float:
        return shape * max(1 - 1 / (9 * shape) + z / (3 * math.sqrt(shape)), 0) ** 3

    return quantile(count, -z) if count else 0.0, quantile(count + 1, z)
