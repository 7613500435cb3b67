from typing import final

from typing_extensions import disjoint_base

from hitters.sketches._array_kernel import CounterArray
from hitters.sketches.heavy._shortlist import Shortlist

MOST_ROWS: int

@disjoint_base
class CounterGrid(CounterArray):
    shortlist: Shortlist | None
    @property
    def nbytes(self) -> int: ...
    def readings(self, key: bytes) -> list[int]: ...
    def refresh_shortlist(self) -> None: ...

@final
class MinGrid(CounterGrid):
    def __new__(cls, width: int, depth: int, conservative: bool, seed: int) -> MinGrid: ...

@final
class BloomCounters(CounterGrid):
    def __new__(cls, counters: int, hashes: int, seed: int) -> BloomCounters: ...

@final
class SignedGrid(CounterGrid):
    def __new__(cls, width: int, depth: int, seed: int) -> SignedGrid: ...
