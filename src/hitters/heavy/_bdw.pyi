from typing import final

from hitters.core._cells import Cells
from hitters.core._sink import Kernel
from hitters.heavy._shortlist import Shortlist
from hitters.heavy._table import Table

@final
class Simple(Kernel):
    sampled: int
    def __new__(cls, counts: Table, names: Shortlist, sample: int, seed: int) -> Simple: ...
    @property
    def counts(self) -> Table: ...
    @property
    def names(self) -> Shortlist: ...
    @property
    def nbytes(self) -> int: ...
    def settle(self) -> None: ...
    def fingerprint(self, key: bytes) -> bytes: ...

@final
class Optimal(Cells):
    def __new__(
        cls,
        candidates: Shortlist,
        later: Table,
        rows: int,
        buckets: int,
        item_rate: int,
        base_rate: int,
        seed: int,
    ) -> Optimal: ...
    @property
    def candidates(self) -> Shortlist: ...
    @property
    def later(self) -> Table: ...
    @property
    def nbytes(self) -> int: ...
    def tallies(self, key: bytes) -> list[list[int]]: ...
