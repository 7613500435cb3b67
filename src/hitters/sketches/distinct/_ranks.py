"""Registers that keep the longest run of zero bits: for LogLog, HyperLogLog and AMS."""

from __future__ import annotations

import cython
from cython.cimports.hitters.native._bits import leading_zeros, trailing_zeros, u8, u64
from cython.cimports.hitters.native._families import cubic_for, linear, residue
from cython.cimports.hitters.native._sink import BLOCK, Keys
from cython.cimports.hitters.sketches._array_kernel import ArrayKernel


@cython.final
@cython.cclass
class RankRegisters(ArrayKernel):
    """A hash's low bits choose a byte, which keeps 1 + the most leading zeros of the other bits."""

    def __cinit__(self, precision: cython.int, seed: u64) -> None:
        if not 1 <= precision <= 30:
            raise ValueError(f"bad precision {precision}")
        self.allocate(1 << precision, seed)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def insert(
        self, hashes: cython.pointer[cython.const[u64]], keys: cython.pointer[Keys]
    ) -> cython.int:
        registers = self.data
        mask: u64 = self.size - 1
        for i in range(keys.count):
            rank: u8 = leading_zeros(hashes[i] | mask) + 1
            registers[hashes[i] & mask] = max(registers[hashes[i] & mask], rank)
        return 0


@cython.final
@cython.cclass
class TrailingZeroRegisters(ArrayKernel):
    """Each byte has a pairwise hash of its own, and keeps 1 + the most trailing zeros of that."""

    def __cinit__(self, copies: cython.Py_ssize_t, seed: u64) -> None:
        self.allocate(copies, seed)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def insert(
        self, hashes: cython.pointer[cython.const[u64]], keys: cython.pointer[Keys]
    ) -> cython.int:
        points = cython.declare(u64[BLOCK])
        for i in range(keys.count):
            points[i] = residue(hashes[i])
        for copy in range(self.size):
            polynomial = cubic_for(self.seed, copy)
            most: cython.int = 0
            for i in range(keys.count):
                value = linear(polynomial, points[i]) | cython.cast(u64, 1) << 61
                most = max(most, trailing_zeros(value))
            self.data[copy] = max(self.data[copy], most + 1)
        return 0
