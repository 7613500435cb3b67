"""The first algorithm of Bhattacharyya, Dey and Woodruff."""

from __future__ import annotations

import math
from typing import ClassVar

from hitters.common.parameters import check_fits, check_int, probability, proportion, seed_of
from hitters.keys.kinds import BYTES
from hitters.native._counter_table import MOST_KEYS, CounterTable
from hitters.sketches.estimate import DEFAULT_DELTA, Estimate, whole_estimate
from hitters.sketches.heavy._bdw import BDWSimpleKernel
from hitters.sketches.heavy._entries import dump, restore
from hitters.sketches.heavy.bdw import MOST_ITEMS, SampledSketch, phi_and_error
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
from hitters.sketches.tail_bounds import chernoff_bounds


class BDWSimple(SampledSketch):
    """Lists every key with the share `phi` and none with phi - error, each within error * total,
    except with probability `delta`.

    It samples the stream, counts 32-bit fingerprints of the sample, and keeps the names of the
    greatest. The rate halves as the stream doubles, so the length need not be known. It takes no
    weights and does not merge. `maximum` solves the paper's eps-Maximum problem.

    >>> top = BDWSimple(phi=0.3, error=0.1)
    >>> top.update("a b a c a b a d".split())
    >>> [(key, count.estimate) for key, count in top.heavy_hitters()]
    [('a', 4)]

    Args:
        phi: the least share of interest. Default: ten times `error`.
        error: as a share of the total. Default: a tenth of `phi`, or 0.001.
        delta: how often the answer may be wrong.
        memory: a limit to check the sketch against, not counting keys of 16 bytes or more.
        seed: of the hash and the sampling.

    Bhattacharyya, Dey and Woodruff, "An Optimal Algorithm for l1-Heavy Hitters in Insertion Streams
    and Related Problems", 2016, Algorithm 1, with the repairs that docs/sketches.md lists.
    """

    _tag = "BDWSimple"
    _layout: ClassVar = {"phi": "d", "error": "d", "delta": "d", "seed": "Q"}
    _kernel: BDWSimpleKernel

    def __init__(
        self,
        *,
        phi: float | str | None = None,
        error: float | str | None = None,
        delta: float | str = DEFAULT_DELTA,
        memory: int | str | None = None,
        seed: int = 0,
    ) -> None:
        super().__init__()
        (phi, error), delta = phi_and_error(phi, error), probability("delta", delta)
        counters = 2 * math.ceil(2 / proportion("error", error))
        names = math.ceil(2 / proportion("phi", phi))
        check_fits(table_bytes(counters) + 8 * (counters + 2) + shortlist_bytes(names), memory)
        self._set_shape(phi, error, delta, seed_of(seed))
        self._sample = min(math.ceil(36 * math.log(6 / delta) / error**2), MOST_ITEMS)
        counts = CounterTable(check_int("counters", counters, 2, MOST_KEYS // 2), 0)
        self._kernel = BDWSimpleKernel(
            counts, new_shortlist(names), self._sample, self._shape["seed"]
        )

    @property
    def nbytes(self) -> int:
        return self._kernel.nbytes

    def _estimate(self, key: bytes) -> Estimate:
        return self._scaled_up(*self._kernel.counts.bounds(self._kernel.fingerprint(key)))

    def _scaled_up(self, least: int, most: int) -> Estimate:
        """Scale the bounds on a fingerprint's count in the sample up to the stream."""
        total, delta = self._kernel.total, self._delta
        count = (least + most) / 2 * total / max(self._kernel.sampled, 1) if least else 0
        lower, upper = float(least), float(most)
        weight = 2 ** max((total // self._sample).bit_length() - 1, 0)
        if weight > 1:  # half of the risk, shared between the keys that a list may pick out
            risk = delta / 2 / self._kernel.names.most
            lower, upper = (
                weight * b for b in chernoff_bounds(least / weight, most / weight, risk)
            )
        clashes = math.floor(total / 2**32 / (delta / 2))  # the other half, by Markov's inequality
        return whole_estimate(count, lower - clashes, upper, delta, 0, total)

    def _candidates(self, most: int, threshold: int) -> tuple[list[Candidate], float]:
        kernel = self._kernel
        kernel.settle()
        held = [(key, self._estimate(key)) for key, *_ in rows_of(kernel.names, self._kind)]
        return held, self._scaled_up(0, max(kernel.names.floor, kernel.counts.floor)).upper

    def _write_state(self, out: Writer) -> None:
        self._kernel.settle()
        out.numbers("qq", self._kernel.sampled, self._kernel.counts.floor)
        out.blob(dump(self._kernel.counts, BYTES))
        write_shortlist(self._kernel.names, self._kind, out)

    def _read_state(self, source: Reader, kind: str, total: int) -> None:
        kernel, counts = self._kernel, self._kernel.counts
        sampled, floor = source.numbers("qq")
        require(0 <= floor <= sampled <= 2 * total <= 2 * MOST_ITEMS, "impossible sample")
        kernel.sampled, counts.floor = sampled, floor
        excess = restore(counts, BYTES, source.blob(), False)
        require(max(floor + excess, counts.mass) <= sampled, "the counts pass the total")
        names = read_shortlist(kernel.names, source, kind, sampled, overlapping=True)
        prints = {kernel.fingerprint(key): (count, upper) for key, count, upper in names}
        agree = all(count == up == counts.bounds(p)[1] > floor for p, (count, up) in prints.items())
        require(agree and len(prints) == len(names), "the names do not fit the counts")
        kernel.settle()
