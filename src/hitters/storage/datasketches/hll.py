"""The HLL images of Apache DataSketches, which Spark's `hll_sketch_agg` also stores."""

from __future__ import annotations

import math
import struct
from array import array

from hitters.sketches.distinct._compatible import tally
from hitters.sketches.distinct.compatible import (
    COUPON_BITS,
    LEAST_PRECISION,
    MOST_PRECISION,
    DataSketchesHLL,
)
from hitters.sketches.serialization import require
from hitters.storage._bit_packing import unpack

FAMILY = 7
_LIST, _SET, _REGISTERS = 0, 1, 2
_HLL_4, _HLL_6, _HLL_8 = 0, 1, 2
_WORDS = {_LIST: 2, _SET: 3, _REGISTERS: 10}  # the length of each mode's preamble
_EMPTY, _COMPACT, _OUT_OF_ORDER = 0x04, 0x08, 0x10
_STALE_SUMMARY = 0x20  # a union in Java puts off working out the sums and the least value
# The HIP estimate, the sums of 2^-register below 32 and from there on, how many registers
# have the least value, and how many do not fit four bits.
_SUMMARY = struct.Struct("<dddII")
_ESCAPE = 15  # the four bits of a register that is kept among the exceptions
MOST_BYTES = 40 + 5 * 2**MOST_PRECISION


def decode(image: bytes) -> DataSketchesHLL:
    require(len(image) >= 8, f"an HLL image of only {len(image)} bytes")
    words, _, _, precision, table_bits, flags, listed, form = image[:8]
    mode = form & 3
    require(_WORDS.get(mode) == words and form >> 2 <= _HLL_8, "unknown mode of HLL image")
    require(
        LEAST_PRECISION <= precision <= MOST_PRECISION,
        f"lgK must be from {LEAST_PRECISION} to {MOST_PRECISION}, not {precision}",
    )
    require(len(image) >= 4 * words, f"an HLL image of only {len(image)} bytes")
    if mode == _REGISTERS:
        return _read_registers(image)
    count = listed if mode == _LIST else int.from_bytes(image[8:12], "little")
    require(not (flags & _EMPTY and count), "an HLL image that is marked empty holds coupons")
    require(table_bits <= max(precision - 3, 3), f"impossible lgArr {table_bits}")
    # Some writers leave the unused table out of an empty image.
    bare = flags & _COMPACT or (not count and len(image) == 4 * words)
    coupons = _entries(image, 4 * words, count, count if bare else 2**table_bits)
    return DataSketchesHLL._from_coupons(precision, coupons)._from_elsewhere()


def _entries(image: bytes, start: int, count: int, slots: int) -> list[int]:
    """The coupons in the table that ends the image."""
    size = start + 4 * slots
    require(len(image) == size, f"the HLL image should have {size:,} bytes, not {len(image):,}")
    entries = [entry for entry in array("I", image[start:]) if entry]
    require(
        len(set(entries)) == len(entries) == count,
        f"the HLL image should have {count:,} different entries in its table",
    )
    return entries


def _read_registers(image: bytes) -> DataSketchesHLL:
    _, _, _, precision, table_bits, flags, least, form = image[:8]
    running, low, high, at_least, escaped = _SUMMARY.unpack_from(image, 8)
    width, count = form >> 2, 2**precision
    end = 40 + {_HLL_4: count // 2, _HLL_6: count * 3 // 4 + 1, _HLL_8: count}[width]
    require(len(image) >= end, f"the HLL image should have {end:,} bytes, not {len(image):,}")
    require(least < 64 and (width == _HLL_4 or not escaped), "impossible header in an HLL image")
    slots = escaped
    if width == _HLL_4 and not flags & _COMPACT:
        # An unused table has no stated size.
        slots = 2**table_bits if escaped else min((len(image) - end) // 4, count)
    exceptions = _entries(image, end, escaped, slots)
    if width == _HLL_4:
        registers = unpack(image[40:end], 4, least)
        _apply_exceptions(registers, least + _ESCAPE, exceptions)
    else:
        registers = unpack(image[40 : end - 1], 6) if width == _HLL_6 else bytearray(image[40:end])
    # The format has no checksum, but these sums do the work of one.
    sums_agree = math.isclose(low + high, sum(_sums(tally(registers))), rel_tol=1e-9)
    # Beyond HLL_4, an update lowers this count only when it raises a register from 0.
    count_agrees = at_least == registers.count(least) or (width != _HLL_4 and least > 0)
    require(
        (sums_agree and count_agrees) or (flags & _STALE_SUMMARY and width == _HLL_8),
        "the registers of the HLL image do not agree with its header",
    )
    sketch = DataSketchesHLL._from_registers(precision, registers)._from_elsewhere()
    if not flags & _OUT_OF_ORDER:
        sketch._keep_running(running)
    return sketch


def _apply_exceptions(registers: bytearray, escape: int, exceptions: list[int]) -> None:
    values = {entry % 2**COUPON_BITS % len(registers): entry >> COUPON_BITS for entry in exceptions}
    require(
        registers.count(escape) == len(values) == len(exceptions)
        and all(registers[place] == escape <= value for place, value in values.items()),
        "the exceptions of the HLL image do not agree with its registers",
    )
    for place, value in values.items():
        registers[place] = value


def _sums(counts: list[int]) -> tuple[float, float]:
    terms = [count * 2.0**-value for value, count in enumerate(counts)]
    return math.fsum(terms[:32]), math.fsum(terms[32:])


def encode(sketch: DataSketchesHLL) -> bytes:
    """A compact HLL_8 image, in the mode that DataSketches would be in."""
    precision, coupons, registers, running = sketch._state()

    def head(mode: int, table_bits: int, flags: int, listed: int = 0) -> bytes:
        form = _HLL_8 << 2 | mode
        return bytes(
            [_WORDS[mode], 1, FAMILY, precision, table_bits, _COMPACT | flags, listed, form]
        )

    if coupons is None:
        counts = tally(registers)
        summary = _SUMMARY.pack(running or 0.0, *_sums(counts), counts[0], 0)
        # Without the flag, a reader would answer with the HIP estimate.
        return head(_REGISTERS, 0, 0 if running else _OUT_OF_ORDER) + summary + registers
    count, table = len(coupons), array("I", coupons).tobytes()
    if count < 8:
        return head(_LIST, 3, 0 if count else _EMPTY, count) + table
    table_bits = max(((4 * count - 1) // 3).bit_length(), 5)  # at most three quarters full
    return head(_SET, table_bits, 0) + struct.pack("<I", count) + table
