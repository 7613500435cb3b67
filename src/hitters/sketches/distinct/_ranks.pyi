from typing import final

from hitters.sketches._array_kernel import Cells

@final
class Ranks(Cells):
    def __new__(cls, precision: int, seed: int) -> Ranks: ...

@final
class Zeros(Cells):
    def __new__(cls, copies: int, seed: int) -> Zeros: ...
