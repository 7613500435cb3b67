"""Frequent keys as Apache DataSketches stores them."""

from __future__ import annotations

from array import array
from itertools import accumulate
from typing import TYPE_CHECKING, Any

from hitters.common.errors import MergeError, ParameterError
from hitters.common.parameters import check_fits, check_int
from hitters.native._batch import Batch
from hitters.native._counter_table import MOST_KEY_BYTES, MOST_KEYS, CounterTable
from hitters.sketches.base import Sketch
from hitters.sketches.heavy._entries import feed_entries
from hitters.sketches.heavy.exact import Exact
from hitters.sketches.heavy.table import TableSketch, table_bytes
from hitters.sketches.heavy.topk import DEFAULT_COUNTERS, TopK, read_table, write_table
from hitters.sketches.serialization import Reader, Writer

if TYPE_CHECKING:
    from typing_extensions import Self


class FrequentItems(TableSketch):
    """Frequent keys: lower <= true count <= upper, for every key and after any merges.

    A frequent-items image of Apache DataSketches loads as this. It is a `TopK` without the count
    of different keys, which such an image lacks. A `TopK` can be merged into it.

    >>> top = FrequentItems(counters=6)
    >>> top.update(list("aaaaabcdefg"))
    >>> top["a"].lower, top["b"].upper
    (5, 1)

    Args:
        counters: how many keys are held. An even number. A merge has the lower of the two.
    """

    _tag = "FrequentItems"

    def __init__(self, *, counters: int = DEFAULT_COUNTERS) -> None:
        super().__init__()
        counters = check_int("counters", counters, 2, MOST_KEYS // 2)
        if counters % 2:
            raise ParameterError(f"counters must be even, not {counters}")
        check_fits(table_bytes(counters))
        self._kernel = CounterTable(counters, MOST_KEY_BYTES)

    @classmethod
    def _from_rows(
        cls, counters: int, kind: str, rows: dict[bytes, int], total: int, offset: int
    ) -> Self:
        """A listed key's bounds are [count, count + offset], and any other's [0, offset]."""
        sketch = cls()
        table = sketch._kernel = CounterTable(counters, MOST_KEY_BYTES)
        table.floor = offset
        offsets = array("q", accumulate(map(len, rows), initial=0))
        Batch(b"".join(rows), offsets, array("q", rows.values())).feed(sketch._sink(kind))
        table.total = table.mass = total
        return sketch

    def _parameters(self) -> dict[str, Any]:
        return {"counters": self._kernel.capacity}

    def _combine(self, other: Self, sign: int) -> None:
        if isinstance(other, TopK):
            top, other = other.copy(), self._blank()
            other._kernel, top._kernel.newcomers = top._kernel, None
            other._inherit(top)
        super()._combine(other, sign)

    def _check_merge(self, other: Self) -> None:
        """Any two sizes merge."""

    def _merge(self, other: Self) -> None:
        self._kernel.merge(other._kernel)

    def _recast(self, blank: Sketch) -> Sketch:
        if blank._tag == self._tag:
            return self
        if self._kernel.floor:
            raise MergeError(
                f"these frequent items have dropped keys, so they cannot become a {blank._tag}; "
                "`hitters merge` joins them with a saved top list"
            )
        exact = Exact()
        feed_entries(self._kernel, exact._kernel)
        exact._inherit(self)
        return exact._recast(blank)

    def _copy_state(self) -> Self:
        twin = type(self)()
        twin._kernel = self._kernel.copy()
        return twin

    def _write(self, out: Writer) -> None:
        write_table(self._kernel, self._kind, out)

    @classmethod
    def _read(cls, source: Reader, kind: str, total: int) -> Self:
        sketch = cls()
        sketch._kernel = read_table(source, kind, total)
        return sketch
