from typing import final

from typing_extensions import disjoint_base

from hitters.sketches._array_kernel import Counters

@disjoint_base
class Gathering(Counters):
    @property
    def nbytes(self) -> int: ...
    def settle(self) -> None: ...

@final
class Tugs(Gathering):
    def __new__(cls, count: int, buffer: int, seed: int) -> Tugs: ...
    @property
    def nbytes(self) -> int: ...

@final
class Projections(Gathering):
    widest: int
    def __new__(cls, p: float, count: int, buffer: int, seed: int) -> Projections: ...
    def add(self, other: Counters, sign: int) -> None: ...
    def values(self) -> list[int]: ...
