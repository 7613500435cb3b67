"""A kernel that gives every key to several others."""

import cython
from cython.cimports.hitters.native._bits import i64
from cython.cimports.hitters.native._sink import Kernel, Keys


@cython.final
@cython.cclass
class Tee(Kernel):
    first: Kernel
    second: Kernel

    def __cinit__(self, first: Kernel, second: Kernel) -> None:
        self.first, self.second, self.decimals = first, second, first.decimals

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def update(self, keys: cython.pointer[Keys]) -> cython.int:
        twin: Keys = keys[0]  # a sink may overwrite its block
        self.first.take(cython.address(twin))
        return self.second.take(keys)

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def scale(self, factor: i64) -> cython.int:
        decimals = self.decimals + len(str(factor)) - 1
        self.first.refine(decimals)
        self.second.refine(decimals)
        return 0
