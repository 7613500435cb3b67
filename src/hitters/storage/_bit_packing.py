"""Registers of fewer than eight bits, the first in the lowest bits, as other programs pack them."""

import cython
from cython.cimports.hitters.native._batch import BufferView
from cython.cimports.hitters.native._bits import u8, u32


def unpack(data: object, bits: cython.int, base: cython.int = 0) -> bytearray:
    """One byte for each whole register of 4 or 6 bits, with `base` added."""
    if bits not in (4, 6):
        raise ValueError(f"bad width {bits}")
    view = BufferView(data)
    count: cython.Py_ssize_t = 8 * view.size // bits
    result: bytearray = bytearray(count)
    registers: cython.pointer[u8] = result
    for i in range(count):
        first, last = i * bits // 8, (i * bits + bits - 1) // 8
        word: u32 = view.data[first] | view.data[last] << 8
        registers[i] = (word >> (i * bits % 8) & ((1 << bits) - 1)) + base
    return result


def pack_sixes(registers: object) -> bytearray:
    """Three bytes for every four registers, which must be below 64."""
    view = BufferView(registers)
    result: bytearray = bytearray(view.size // 4 * 3)
    packed: cython.pointer[u8] = result
    for i in range(view.size // 4):
        four = view.data + 4 * i
        word: u32 = four[0] | four[1] << 6 | four[2] << 12 | four[3] << 18
        for j in range(3):
            packed[3 * i + j] = word >> 8 * j & 0xFF
    return result
