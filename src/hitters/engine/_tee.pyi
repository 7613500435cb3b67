from typing import final

from hitters.core._sink import Kernel

@final
class Tee(Kernel):
    def __new__(cls, first: Kernel, second: Kernel) -> Tee: ...
