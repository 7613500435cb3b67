"""UltraLogLog's registers: six bits for the greatest rank u, and two for u - 1 and u - 2."""

from __future__ import annotations

import cython
from cython.cimports.hitters.native._bits import leading_zeros, u8, u64
from cython.cimports.hitters.native._sink import Keys
from cython.cimports.hitters.sketches._array_kernel import ArrayKernel


@cython.final
@cython.cclass
class UltraLogLogRegisters(ArrayKernel):
    """`running` is the martingale: the sum, over the changes, of 1 / the chance of a change."""

    running = cython.declare(cython.double, visibility="public")
    precision: cython.int
    changing: u64  # how many of the 2^64 hashes would change a register; 0 stands for all

    def __cinit__(self, precision: cython.int, seed: u64) -> None:
        if not 3 <= precision <= 30:
            raise ValueError(f"bad precision {precision}")
        self.precision = precision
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
            old: u8 = registers[hashes[i] & mask]
            new = merge_registers(old, (leading_zeros(hashes[i] | mask) + 1) << 2)
            if new != old:
                registers[hashes[i] & mask] = new
                self.running += 18446744073709551616.0 / self.changing if self.changing else 1.0
                self.changing += changing(new, self.precision) - changing(old, self.precision)
        return 0

    def merge(self, other: UltraLogLogRegisters) -> None:
        self.check_same_shape(other)
        for i in range(self.size):
            ours, theirs = self.data[i], other.data[i]
            self.data[i] = merge_registers(ours, theirs) if ours and theirs else ours | theirs

    def recount(self) -> None:
        """Recompute `changing`, after the registers have been loaded."""
        self.changing = 0
        for i in range(self.size):
            self.changing += changing(self.data[i], self.precision)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def merge_registers(a: u8, b: u8) -> u8:
    """Merge two registers. An empty one counts as having seen the rank 0."""
    high: cython.int = max(a, b)
    low: cython.int = min(a, b)
    return high | (low & 3 | 4) >> min((high >> 2) - (low >> 2), 3) & 3


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def changing(state: u8, precision: cython.int) -> u64:
    """How many hashes would change this register."""
    top: cython.int = state >> 2
    bits: cython.int = 64 - precision
    one: u64 = 1
    count: u64 = one << (bits - top) if top <= bits else 0
    for below in range(1, min(top, 3)):
        count += 0 if state >> (2 - below) & 1 else one << (bits - top + below)
    return count
