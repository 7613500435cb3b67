"""The second algorithm of Bhattacharyya, Dey and Woodruff."""

from __future__ import annotations

import math
from typing import Any, ClassVar

from hitters.common.parameters import check_fits, check_int, probability, proportion, seed_of
from hitters.keys.kinds import INTEGER
from hitters.native._counter_table import CounterTable
from hitters.sketches.estimate import DEFAULT_DELTA, Estimate, whole_estimate
from hitters.sketches.heavy._bdw import BDWOptimalKernel
from hitters.sketches.heavy._entries import dump, restore
from hitters.sketches.heavy.bdw import MOST_ITEMS, SampledSketch, phi_and_error
from hitters.sketches.heavy.exact import UNLIMITED
from hitters.sketches.heavy.ranked import Candidate
from hitters.sketches.heavy.shortlist import (
    new_shortlist,
    read_shortlist,
    rows_of,
    shortlist_bytes,
    write_shortlist,
)
from hitters.sketches.heavy.table import table_bytes
from hitters.sketches.serialization import Reader, Writer, require
from hitters.sketches.tail_bounds import chernoff_bounds, tolerated_chance

_CERTAIN = 2**32  # a sampling probability of 1, in units of 2^-32
# Epoch t has about 3.3 * 2^(t/2) / q arrivals, the first 12 / q, and each adds a variance of at
# most 1 / (q 2^t). That sums to less than 20 / q^2.
_NOISE = math.sqrt(20)


def _rows_and_buckets(phi: float, error: float) -> tuple[int, int]:
    return math.ceil(2 * math.log(12 / phi)) | 1, math.ceil(16 / proportion("error", error))


class BDWOptimal(SampledSketch):
    """Lists every key with the share `phi` and none with phi - error, each within error * total.

    The paper proves that for far larger constants; for these it is tested, and the bounds of each
    count hold except with probability `delta`. It samples the stream, finds candidates with
    Misra-Gries, and counts them in hashed rows of small counters that speed up as they grow. It
    takes no weights and does not merge.

    >>> top = BDWOptimal(length=1000, phi=0.3, error=0.1)
    >>> top.update(["a"] * 500 + [str(n) for n in range(500)])
    >>> [key for key, count in top.heavy_hitters()]
    ['a']

    Args:
        length: the number of keys in the stream. The bounds hold for any other, but may be wider.
        phi: the least share of interest. Default: ten times `error`.
        error: as a share of the total. Default: a tenth of `phi`, or 0.001.
        delta: how often one key's bounds may fail.
        memory: a limit to check the sketch against, not counting keys of 16 bytes or more.
        seed: of the hashes and the sampling.

    Bhattacharyya, Dey and Woodruff, "An Optimal Algorithm for l1-Heavy Hitters in Insertion Streams
    and Related Problems", 2016, Algorithm 2, with the repairs that docs/sketches.md lists.
    """

    _tag = "BDWOptimal"
    _layout: ClassVar = {"length": "Q", "phi": "d", "error": "d", "delta": "d", "seed": "Q"}
    _kernel: BDWOptimalKernel

    def __init__(
        self,
        *,
        length: int,
        phi: float | str | None = None,
        error: float | str | None = None,
        delta: float | str = DEFAULT_DELTA,
        memory: int | str | None = None,
        seed: int = 0,
    ) -> None:
        super().__init__()
        length, seed = check_int("length", length, 1, MOST_ITEMS), seed_of(seed)
        phi, error = phi_and_error(phi, error)
        (rows, buckets), share = _rows_and_buckets(phi, error), proportion("error", error)
        counters = math.ceil(2 / proportion("phi", phi))
        later = table_bytes(rows * buckets // 2)  # the later epochs take under 4 / error a row
        check_fits(3 * rows * buckets + later + shortlist_bytes(counters), memory)
        self._set_shape(length, phi, error, probability("delta", delta), seed)
        sample = min(length, math.ceil(100 / share**2))
        self._item_rate = -(-_CERTAIN * sample // length)
        self._base_rate = min(math.ceil(_CERTAIN * 32 / (share * sample)), _CERTAIN)
        self._rows, self._buckets = rows, check_int("buckets", buckets, 1, 2**32 - 1)
        tables = new_shortlist(counters), CounterTable(UNLIMITED, 0)
        self._kernel = BDWOptimalKernel(
            *tables, rows, buckets, self._item_rate, self._base_rate, seed
        )

    @property
    def nbytes(self) -> int:
        return self._kernel.nbytes

    def _estimate(self, key: bytes) -> Estimate:
        candidates = self._kernel.candidates
        candidates.settle()
        most = candidates.bounds(key)[1]
        rows = [
            sum(n * max(_CERTAIN / (self._base_rate << t), 1) for t, n in enumerate(epochs))
            for epochs in self._kernel.tallies(key)
        ]
        count = sorted(rows)[len(rows) // 2]
        # A quarter of the risk to each side of the median. A row errs by its noise (Cantelli), and
        # upward also by the other keys in its bucket (Markov).
        chance = tolerated_chance(self._rows, self._delta / 4)
        noise = 0 if self._base_rate == _CERTAIN else _NOISE * _CERTAIN / self._base_rate
        below = noise * math.sqrt(3 / chance - 1) + 1.5 * candidates.total / self._buckets / chance
        above = noise * math.sqrt(1 / chance - 1)
        least = max(most - candidates.floor, count - below)
        return self._scaled_up(
            count, min(least, most), max(min(most, count + above), min(least, most))
        )

    def _scaled_up(self, count: float, least: float, most: float) -> Estimate:
        """Scale a count in the sample, and its bounds, up to the stream."""
        total, rate = self._kernel.total, self._item_rate / _CERTAIN
        if rate < 1:  # half of the risk, shared between the keys that a list may pick out
            risk = self._delta / 2 / self._kernel.candidates.most
            least, most = chernoff_bounds(least, most, risk)
        count *= total / max(self._kernel.candidates.total, 1)
        return whole_estimate(count, least / rate, most / rate, self._delta, 0, total)

    def _candidates(self, most: int, threshold: int) -> tuple[list[Candidate], float]:
        candidates = self._kernel.candidates
        held = [(key, self._estimate(key)) for key, *_ in rows_of(candidates, self._kind)]
        return held, self._scaled_up(0, 0, candidates.floor).upper

    @classmethod
    def _state_bytes(cls, shape: dict[str, Any]) -> int:
        return 3 * math.prod(_rows_and_buckets(*phi_and_error(shape["phi"], shape["error"])))

    def _write_state(self, out: Writer) -> None:
        self._kernel.candidates.count_from_floor()
        out.numbers("q", self._kernel.candidates.total)
        write_shortlist(self._kernel.candidates, self._kind, out)
        out.blob(self._kernel.state())
        out.blob(dump(self._kernel.later, INTEGER))

    def _read_state(self, source: Reader, kind: str, total: int) -> None:
        kernel, (sampled,) = self._kernel, source.numbers("q")
        require(0 <= sampled <= total <= MOST_ITEMS, "impossible sample")
        rows = read_shortlist(kernel.candidates, source, kind, sampled)
        require(all(up - n == kernel.candidates.floor for _, n, up in rows), "impossible count")
        kernel.candidates.total = kernel.candidates.mass = sampled
        kernel.set_state(source.blob(kernel.size))
        counted = restore(kernel.later, INTEGER, source.blob(), False)
        require(counted <= sampled * self._rows, "the counts pass the total")
