"""The frequent-items summary of Misra and Gries."""

from __future__ import annotations

from hitters.sketches.estimate import Estimate
from hitters.sketches.heavy.shortlist import CounterSummary
from hitters.sketches.serialization import Writer


class MisraGries(CounterSummary):
    """Frequent keys in k counters: true count - total / (k + 1) <= estimate <= true count.

    This always holds: for every key, in any order, after any merges. When a key finds no counter
    free, the least count is taken from all of them. A weight of any size costs one step.

    >>> top = MisraGries(counters=2)
    >>> top.update("a a a b c a".split())
    >>> top.most_common()
    [('a', Estimate(estimate=3, lower=3, upper=4, confidence=1.0))]

    Args:
        error: the widest interval, as a share of the total. Default: 0.001.
        phi: the least share of interest. Without `error`, it sets that to a tenth of itself.
        memory: the most memory to use, not counting keys of 16 bytes or more.
        counters: the raw shape: how many keys are held.

    Misra and Gries, "Finding Repeated Elements", 1982, with the merge of Agarwal et al.,
    "Mergeable Summaries", 2012.
    """

    _tag = "MisraGries"
    _replacing = False

    def _estimate(self, count: int, upper: int) -> Estimate:
        counter = upper - self._kernel.floor
        return Estimate(counter, counter, upper)

    def _write_state(self, out: Writer) -> None:
        self._kernel.count_from_floor()
        super()._write_state(out)
