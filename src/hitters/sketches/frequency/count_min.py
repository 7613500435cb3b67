"""The Count-Min sketch."""

from __future__ import annotations

import math
from typing import Any, ClassVar

from hitters.common.errors import ParameterError
from hitters.common.parameters import check_bool, probability, seed_of
from hitters.sketches.base import Model, in_units
from hitters.sketches.estimate import DEFAULT_DELTA, Estimate
from hitters.sketches.frequency._grid import MinGrid
from hitters.sketches.frequency.grid import (
    ROW_FAILURE,
    GridSketch,
    StrictSketch,
    depth_of_median,
    depth_of_minimum,
    excess,
    overestimate,
    width_of,
)
from hitters.sketches.serialization import Reader, Writer, require
from hitters.sketches.tail_bounds import median, tolerated_chance


class CountMin(GridSketch, StrictSketch):
    """Any key's count: true <= estimate always, and estimate <= true + error * total except with
    probability `delta`.

    Weights may be negative, as long as no key's count is when it is asked. Merging and subtracting
    give the same sketch as one pass.

    >>> hits = CountMin()
    >>> hits.update(["/", "/faq", "/"])
    >>> hits.add("/faq", -1)
    >>> hits["/"].estimate, hits["/faq"].estimate
    (2, 0)

    Args:
        error: the most overestimate, as a share of the total. Default: 0.0001.
        delta: how often one key's bounds may fail.
        memory: the most memory to use. With `error`, a limit to check it against.
        width: the raw shape: the counters in a row.
        depth: the raw shape: the rows.
        conservative: raise only the counters that must rise. The estimates are closer, but there
            are no deletions or inner products, and a merge is less close than one pass.
        signed: let counts be negative. The estimate is then the rows' median, and is off either
            way by at most `error` times the sum of the weights' magnitudes.
        seed: of the hashes.

    Cormode and Muthukrishnan, "An Improved Data Stream Summary: The Count-Min Sketch and its
    Applications", 2005. Conservative update: Estan and Varghese, "New Directions in Traffic
    Measurement and Accounting", 2002.
    """

    _tag = "CountMin"
    _layout: ClassVar = {
        "width": "Q",
        "depth": "B",
        "conservative": "?",
        "signed": "?",
        "delta": "d",
        "seed": "Q",
    }

    def __init__(
        self,
        *,
        error: float | str | None = None,
        delta: float | str = DEFAULT_DELTA,
        memory: int | str | None = None,
        width: int | None = None,
        depth: int | None = None,
        conservative: bool = False,
        signed: bool = False,
        seed: int = 0,
    ) -> None:
        super().__init__()
        delta, seed = probability("delta", delta), seed_of(seed)
        conservative, signed = (
            check_bool("conservative", conservative),
            check_bool("signed", signed),
        )
        if conservative and signed:
            raise ParameterError("a conservative sketch takes no deletions, so it cannot be signed")
        depth = (depth_of_median if signed else depth_of_minimum)(depth, delta)
        factor = 1 / ROW_FAILURE if signed else math.e
        width = width_of(
            width, error, memory, needed=lambda e: factor / e, default=1e-4, column_bytes=8 * depth
        )
        self._set_shape(width, depth, conservative, signed, delta, seed)
        self._kernel = MinGrid(width, depth, conservative, seed)
        self._assumes_nonnegative = not signed
        if conservative:
            self._model, self._merges_exactly = Model.WEIGHTED, False

    def __getitem__(self, key: Any) -> Estimate:
        """The key's count."""
        width, depth, delta = self._shape["width"], self._shape["depth"], self._delta
        with self._lock:
            readings, mass = self._kernel.readings(self._encoded(key)), self._kernel.mass
            if self._shape["signed"]:
                count = median(readings)
                slack = math.floor(mass / (width * tolerated_chance(depth, delta)))
                bounds = max(count - slack, -mass), min(count + slack, mass)
                return self._counted(Estimate(count, *bounds, 1 - delta))
            self._require_sound()
            slack = excess(self._kernel.total / width, depth, delta)
            return self._counted(overestimate(min(readings), slack, delta))

    def inner_product(self, other: CountMin, delta: float | str | None = None) -> Estimate:
        """The size of the join: never too low, and rarely `error` times both totals too high."""
        width, depth, delta = self._shape["width"], self._shape["depth"], self._delta_for(delta)
        with self._locked_with(other, "compare"):
            self._check_merge(other)
            if self._shape["conservative"] or self._shape["signed"]:
                raise ParameterError("a conservative or signed CountMin has no inner product")
            self._require_sound()
            other._require_sound()
            ours, theirs = self._kernel, other._kernel
            slack = excess(ours.total * theirs.total / width, depth, delta)
            size = overestimate(min(ours.products(theirs, width)), slack, delta)
            return in_units(size, ours.decimals + theirs.decimals)

    def _write_state(self, out: Writer) -> None:
        super()._write_state(out)
        if self._shape["signed"]:
            out.numbers("q", self._kernel.mass)

    def _read_state(self, source: Reader, kind: str, total: int) -> None:
        super()._read_state(source, kind, total)
        sums = self._kernel.sums(self._shape["width"])
        if self._shape["conservative"]:
            require(self._kernel.extremes()[0] >= 0, "impossible counter")
            require(max(sums) <= total <= sum(sums), "the counters do not fit the total")
        else:
            require(set(sums) == {total}, "the counters do not add up to the total")
        if self._shape["signed"]:
            (mass,) = source.numbers("q")
            require(mass >= max(self._kernel.mass, abs(total)), "the counters pass the weights")
            self._kernel.mass = mass
