"""Kernels whose whole state is one array of a fixed size."""

from __future__ import annotations

import cython
from cython.cimports.hitters.native._batch import BufferView
from cython.cimports.hitters.native._bits import i64, u8, u64
from cython.cimports.hitters.native._families import as_integer, draw, i128
from cython.cimports.hitters.native._hashing import hash_keys
from cython.cimports.hitters.native._sink import BLOCK, Kernel, Keys, zeroed
from cython.cimports.libc.stdlib import free
from cython.cimports.libc.string import memcpy


@cython.cclass
class ArrayKernel(Kernel):
    """A subclass calls `allocate` and supplies `insert`, which gets each block with its hashes."""

    def __dealloc__(self) -> None:
        free(self.data)

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def allocate(self, size: cython.Py_ssize_t, seed: u64) -> cython.int:
        if size < 1:
            raise ValueError(f"bad size {size}")
        self.data = cython.cast(cython.pointer[u8], zeroed(size))
        self.size, self.seed = size, seed
        return 0

    @property
    def nbytes(self) -> int:
        return self.size

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def update(self, keys: cython.pointer[Keys]) -> cython.int:
        hashes = cython.declare(u64[BLOCK])
        hash_keys(keys, self.seed, hashes)
        return self.insert(hashes, keys)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def insert(
        self, hashes: cython.pointer[cython.const[u64]], keys: cython.pointer[Keys]
    ) -> cython.int:
        with cython.gil:
            raise NotImplementedError

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def scale(self, factor: i64) -> cython.int:
        return 0  # right for the sketches on which weights have no effect

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def check_same_shape(self, other: ArrayKernel) -> cython.int:
        """Check that the other kernel has the same class and size, and flush both."""
        if type(other) is not type(self) or other.size != self.size:
            raise ValueError("expected a kernel of the same shape")
        self.settle()
        other.settle()
        return 0

    @cython.ccall
    def settle(self) -> object:
        """Apply any buffered updates to the array."""

    def state(self) -> bytes:
        self.settle()
        return cython.cast(cython.p_char, self.data)[: self.size]

    def set_state(self, data: object) -> None:
        view = BufferView(data)
        if view.size != self.size:
            raise ValueError(f"expected {self.size} bytes, found {view.size}")
        memcpy(self.data, view.data, view.size)

    def keep_greater_bytes(self, other: ArrayKernel) -> None:
        self.check_same_shape(other)
        ours, theirs = self.data, other.data
        for i in range(self.size):
            ours[i] = max(ours[i], theirs[i])

    def byte_histogram(self) -> list[int]:
        counts = cython.declare(i64[256])
        for value in range(256):
            counts[value] = 0
        for i in range(self.size):
            counts[self.data[i]] += 1
        return counts


@cython.cclass
class CounterArray(ArrayKernel):
    """Signed 64-bit counters, each of magnitude at most `mass`."""

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def allocate_counters(self, count: cython.Py_ssize_t, seed: u64) -> cython.int:
        self.allocate(8 * count, seed)
        self.cells, self.count = cython.cast(cython.pointer[i64], self.data), count
        return 0

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def scale(self, factor: i64) -> cython.int:
        self.settle()
        for i in range(self.count):
            self.cells[i] *= factor
        return 0

    def add(self, other: CounterArray, sign: i64) -> None:
        self.check_same_shape(other)
        ours, theirs = self.cells, other.cells
        for i in range(self.count):
            ours[i] += sign * theirs[i]

    def extremes(self) -> tuple[int, int]:
        """The minimum and the maximum counter."""
        self.settle()
        least = most = self.cells[0]
        for i in range(self.count):
            least, most = min(least, self.cells[i]), max(most, self.cells[i])
        return least, most

    def products(self, other: CounterArray, width: cython.Py_ssize_t) -> list[int]:
        """The exact inner product of each row of `width` cells with the other's."""
        self.check_same_shape(other)
        results = []
        for row in range(self.count // max(width, 1)):
            high: i128 = 0
            low: i128 = 0
            for i in range(row * width, (row + 1) * width):
                product: i128 = cython.cast(i128, self.cells[i]) * other.cells[i]
                high += product >> 64
                low += cython.cast(u64, product)
            results.append((as_integer(high) << 64) + as_integer(low))
        return results

    def sums(self, width: cython.Py_ssize_t) -> list[int]:
        """The exact sum of each row of `width` cells."""
        results = []
        for row in range(self.count // max(width, 1)):
            total: i128 = 0
            for i in range(row * width, (row + 1) * width):
                total += self.cells[i]
            results.append(as_integer(total))
        return results


def random_word(seed: u64, i: u64) -> int:
    return draw(seed, i)
