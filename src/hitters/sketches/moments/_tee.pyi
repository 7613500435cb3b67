from typing import final

from hitters.native._sink import Kernel

@final
class Tee(Kernel):
    def __new__(cls, first: Kernel, second: Kernel) -> Tee: ...
