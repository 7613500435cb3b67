from typing import final

from hitters.sketches._array_kernel import ArrayKernel

@final
class RankRegisters(ArrayKernel):
    def __new__(cls, precision: int, seed: int) -> RankRegisters: ...

@final
class TrailingZeroRegisters(ArrayKernel):
    def __new__(cls, copies: int, seed: int) -> TrailingZeroRegisters: ...
