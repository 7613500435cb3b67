from typing import final

from hitters.sketches._array_kernel import ArrayKernel

@final
class UltraLogLogRegisters(ArrayKernel):
    running: float
    def __new__(cls, precision: int, seed: int) -> UltraLogLogRegisters: ...
    def merge(self, other: UltraLogLogRegisters) -> None: ...
    def recount(self) -> None: ...
