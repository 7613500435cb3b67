"""What the two algorithms of Bhattacharyya, Dey and Woodruff have in common."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from hitters.common.errors import MergeError
from hitters.common.parameters import ERRORS_PER_PHI, accuracy, proportion
from hitters.sketches.base import Model
from hitters.sketches.estimate import Estimate
from hitters.sketches.fixed_shape import FixedShapeSketch
from hitters.sketches.heavy.ranked import RankedSketch

if TYPE_CHECKING:
    from typing_extensions import Self

MOST_ITEMS = 2**60


def phi_and_error(phi: float | str | None, error: float | str | None) -> tuple[float, float]:
    """Resolve both. One that is missing follows from phi = 10 * error."""
    width = accuracy(error, phi, "0.001")
    share = ERRORS_PER_PHI * width if phi is None else proportion("phi", phi)
    return min(float(share), 1.0), float(width)


class SampledSketch(FixedShapeSketch, RankedSketch):
    """Its shape has `phi` and `error`. A subclass supplies `_estimate` and `_candidates`."""

    _model = Model.UNIT
    _mergeable = False
    _certain = False

    def __getitem__(self, key: Any) -> Estimate:
        """The key's count."""
        with self._lock:
            return self._estimate(self._encoded(key))

    def _estimate(self, key: bytes) -> Estimate:
        raise NotImplementedError

    def heavy_hitters(self, phi: float | str | None = None) -> list[tuple[Any, Estimate]]:
        """The keys whose estimate reaches the share phi - error / 2; by default, its own `phi`."""
        return super().heavy_hitters(self._shape["phi"] if phi is None else phi)

    def _reaches(self, count: Estimate, threshold: int) -> bool:
        return bool(count.estimate >= threshold - self._shape["error"] / 2 * self._kernel.total)

    def _check_merge(self, other: Self) -> None:
        raise MergeError(
            f"cannot merge: a {self._tag} samples by position in one stream; "
            "use MisraGries or TopK for streams in parts"
        )
