from typing import final

from typing_extensions import disjoint_base

from hitters.sketches._array_kernel import CounterArray

@disjoint_base
class CachingCounters(CounterArray):
    @property
    def nbytes(self) -> int: ...
    def settle(self) -> None: ...

@final
class TugOfWarCounters(CachingCounters):
    def __new__(cls, count: int, buffer: int, seed: int) -> TugOfWarCounters: ...
    @property
    def nbytes(self) -> int: ...

@final
class StableProjections(CachingCounters):
    widest: int
    def __new__(cls, p: float, count: int, buffer: int, seed: int) -> StableProjections: ...
    def add(self, other: CounterArray, sign: int) -> None: ...
    def values(self) -> list[int]: ...
