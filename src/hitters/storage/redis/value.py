"""The string value in which Redis keeps a HyperLogLog."""

from __future__ import annotations

import re

from hitters.common.errors import SketchFileError
from hitters.sketches.distinct.compatible import REDIS_REGISTERS, RedisHyperLogLog
from hitters.sketches.serialization import require
from hitters.storage._bit_packing import pack_sixes, unpack

_DENSE, _SPARSE = 0, 1
_HEAD_BYTES = 16
_DENSE_BYTES = REDIS_REGISTERS * 6 // 8
# Redis trusts the count in the header unless this bit marks it as out of date.
_STALE_COUNT = bytes(7) + b"\x80"
_MOST_SPARSE_BYTES = 3000  # the default of hll-sparse-max-bytes
_MOST_SPARSE_RANK = 32
MOST_BYTES = _HEAD_BYTES + 2 * REDIS_REGISTERS + 1  # a run of two bytes for every register


def decode(value: bytes) -> RedisHyperLogLog:
    """One line feed may follow the value, since `redis-cli GET` adds it."""
    if not value.startswith(b"HYLL"):
        raise SketchFileError("not a Redis HyperLogLog")
    require(len(value) > _HEAD_BYTES, f"a Redis HyperLogLog of only {len(value)} bytes")
    encoding, body = value[4], value[_HEAD_BYTES:]
    require(encoding in (_DENSE, _SPARSE), f"unknown Redis encoding {encoding}")
    if encoding == _SPARSE:
        return RedisHyperLogLog._imported(_read_runs(body))
    require(
        len(body) >= _DENSE_BYTES and body[_DENSE_BYTES:] in (b"", b"\n"),
        f"a dense Redis HyperLogLog has {_HEAD_BYTES + _DENSE_BYTES:,} bytes, not {len(value):,}",
    )
    return RedisHyperLogLog._imported(unpack(body[:_DENSE_BYTES], 6))


def _read_runs(body: bytes) -> bytearray:
    registers, codes = bytearray(), iter(body)
    for code in codes:
        if code & 0x80:
            registers += bytes([(code >> 2 & 0x1F) + 1]) * ((code & 3) + 1)
        elif code & 0x40:
            low = next(codes, None)
            require(low is not None, "the last run of a Redis HyperLogLog is cut off")
            registers += bytes(((code & 0x3F) << 8 | (low or 0)) + 1)
        else:
            registers += bytes(code + 1)
        if len(registers) >= REDIS_REGISTERS:
            break
    require(
        len(registers) == REDIS_REGISTERS and bytes(codes) in (b"", b"\n"),
        f"the runs of a Redis HyperLogLog do not add up to {REDIS_REGISTERS:,} registers",
    )
    return registers


def encode(sketch: RedisHyperLogLog, sparse: bool) -> bytes:
    """With `sparse`, use the sparse encoding wherever Redis itself would."""
    registers = sketch._register_bytes()
    runs = _runs_of(registers) if sparse else None
    head = b"HYLL" + bytes([_DENSE if runs is None else _SPARSE, 0, 0, 0]) + _STALE_COUNT
    return head + (pack_sixes(registers) if runs is None else runs)


def _runs_of(registers: bytes) -> bytearray | None:
    body = bytearray()
    for run in re.finditer(rb"(?s)\0+|(.)\1{0,3}", registers):
        rank, more = run[0][0], len(run[0]) - 1
        if rank:
            body.append(0x80 | (rank - 1) << 2 & 0x7F | more)
        else:
            body += bytes([more] if more < 64 else [0x40 | more >> 8, more & 0xFF])
        if rank > _MOST_SPARSE_RANK or _HEAD_BYTES + len(body) > _MOST_SPARSE_BYTES:
            return None
    return body
