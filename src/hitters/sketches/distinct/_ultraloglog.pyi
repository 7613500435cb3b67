from typing import final

from hitters.sketches._array_kernel import Cells

@final
class Histories(Cells):
    running: float
    def __new__(cls, precision: int, seed: int) -> Histories: ...
    def merge(self, other: Histories) -> None: ...
    def recount(self) -> None: ...
