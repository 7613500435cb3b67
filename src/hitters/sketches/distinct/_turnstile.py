"""Sums modulo a prime, by level and bucket, which are 0 where no key is left."""

from __future__ import annotations

import cython
from cython.cimports.hitters.native._bits import i64, leading_zeros, u32, u64
from cython.cimports.hitters.native._families import draw
from cython.cimports.hitters.native._sink import Keys
from cython.cimports.hitters.sketches._array_kernel import ArrayKernel, fill_weights

LEVELS = 40


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def prime() -> u64:
    return (cython.cast(u64, 1) << 32) - 5


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def reduced(number: i64) -> u64:
    rest: i64 = number % cython.cast(i64, prime())
    return rest + cython.cast(i64, prime()) * (rest < 0)


@cython.final
@cython.cclass
class TurnstileTable(ArrayKernel):
    precision: cython.int
    cells: cython.pointer[u32]

    def __cinit__(self, precision: cython.int, seed: u64) -> None:
        if not 1 <= precision <= 20:
            raise ValueError(f"bad precision {precision}")
        self.allocate(4 * LEVELS << precision, seed)
        self.precision, self.cells = precision, cython.cast(cython.pointer[u32], self.data)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def insert(
        self, hashes: cython.pointer[cython.const[u64]], keys: cython.pointer[Keys]
    ) -> cython.int:
        fill_weights(keys)
        cells, precision = self.cells, self.precision
        for i in range(keys.count):
            level: u64 = leading_zeros(hashes[i] | 1 << 24)  # at most 39
            cell = cells + (level << precision | hashes[i] & ((1 << precision) - 1))
            # Without a multiplier for each key, the weights of two keys could cancel.
            multiplier: u64 = 1 + draw(hashes[i], 1) % (prime() - 1)
            cell[0] = (cell[0] + reduced(keys.weight[i]) * multiplier) % prime()
        return 0

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def scale(self, factor: i64) -> cython.int:
        for i in range(self.size // 4):
            self.cells[i] = self.cells[i] * reduced(factor) % prime()
        return 0

    def add(self, other: TurnstileTable, sign: i64) -> None:
        self.check_same_shape(other)
        for i in range(self.size // 4):
            self.cells[i] = (self.cells[i] + reduced(sign) * other.cells[i]) % prime()

    def occupied(self) -> list[int]:
        """For each level, the cells that are not 0."""
        counts = []
        level: cython.Py_ssize_t
        for level in range(LEVELS):
            count: cython.Py_ssize_t = 0
            for i in range(level << self.precision, (level + 1) << self.precision):
                count += self.cells[i] != 0
            counts.append(count)
        return counts

    def is_reduced(self) -> bool:
        greatest: u32 = 0
        for i in range(self.size // 4):
            greatest = max(greatest, self.cells[i])
        return greatest < prime()
