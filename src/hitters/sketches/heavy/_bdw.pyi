from typing import final

from hitters.native._counter_table import CounterTable
from hitters.native._sink import Kernel
from hitters.sketches._array_kernel import ArrayKernel
from hitters.sketches.heavy._shortlist import Shortlist

@final
class BDWSimpleKernel(Kernel):
    sampled: int
    def __new__(
        cls, counts: CounterTable, names: Shortlist, sample: int, seed: int
    ) -> BDWSimpleKernel: ...
    @property
    def counts(self) -> CounterTable: ...
    @property
    def names(self) -> Shortlist: ...
    @property
    def nbytes(self) -> int: ...
    def settle(self) -> None: ...
    def fingerprint(self, key: bytes) -> bytes: ...

@final
class BDWOptimalKernel(ArrayKernel):
    def __new__(
        cls,
        candidates: Shortlist,
        later: CounterTable,
        rows: int,
        buckets: int,
        item_rate: int,
        base_rate: int,
        seed: int,
    ) -> BDWOptimalKernel: ...
    @property
    def candidates(self) -> Shortlist: ...
    @property
    def later(self) -> CounterTable: ...
    @property
    def nbytes(self) -> int: ...
    def tallies(self, key: bytes) -> list[list[int]]: ...
