from typing import final

from hitters.core._cells import Cells

@final
class Ranks(Cells):
    def __new__(cls, precision: int, seed: int) -> Ranks: ...

@final
class Zeros(Cells):
    def __new__(cls, copies: int, seed: int) -> Zeros: ...
