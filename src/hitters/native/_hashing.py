"""The stored hash, seeded XXH3-64, a block of keys at a time."""

import cython
from cython.cimports.hitters.native._batch import Batch
from cython.cimports.hitters.native._bits import chars, u8, u32, u64
from cython.cimports.hitters.native._hashing import (
    xxh3,
    xxh3_0_to_3,
    xxh3_4_to_8,
    xxh3_9_to_16,
    xxh3_from_17,
)
from cython.cimports.hitters.native._simd import AVX512, LEVEL
from cython.cimports.hitters.native._simd_keys import xxh3_lanes
from cython.cimports.hitters.native._sink import BLOCK, Keys, blocks_in


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def hash_keys(
    keys: cython.pointer[cython.const[Keys]], seed: u64, hashes: cython.pointer[u64]
) -> cython.void:
    """`hashes` must have room for a whole block."""
    count = keys.count
    if LEVEL >= AVX512:
        rest = cython.declare(u32[BLOCK])
        for j in range(xxh3_lanes(keys.data, keys.size, count, seed, hashes, rest)):
            hashes[rest[j]] = xxh3_from_17(keys.data[rest[j]], keys.size[rest[j]], seed)
        return
    size = keys.size[0]
    differ: u32 = 0
    for i in range(count):
        differ |= keys.size[i] ^ size
    if not differ and 4 <= size <= 8:
        for i in range(count):
            hashes[i] = xxh3_4_to_8(keys.data[i], size, seed)
    elif not differ and 9 <= size <= 16:
        for i in range(count):
            hashes[i] = xxh3_9_to_16(keys.data[i], size, seed)
    else:
        hash_by_class(keys, seed, hashes)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def hash_by_class(
    keys: cython.pointer[cython.const[Keys]], seed: u64, hashes: cython.pointer[u64]
) -> cython.void:
    """XXH3 branches on length, unpredictably for words; sorting the keys first costs less."""
    tiny, small = cython.declare(u8[BLOCK]), cython.declare(u8[BLOCK])
    medium, large = cython.declare(u8[BLOCK]), cython.declare(u8[BLOCK])
    to_3: cython.Py_ssize_t = 0
    to_8: cython.Py_ssize_t = 0
    to_16: cython.Py_ssize_t = 0
    for i in range(keys.count):
        size = keys.size[i]
        tiny[to_3] = small[to_8 - to_3] = medium[to_16 - to_8] = large[i - to_16] = i
        to_3 += size <= 3
        to_8 += size <= 8
        to_16 += size <= 16
    for j in range(to_3):
        i = tiny[j]
        hashes[i] = xxh3_0_to_3(keys.data[i], keys.size[i], seed)
    for j in range(to_8 - to_3):
        i = small[j]
        hashes[i] = xxh3_4_to_8(keys.data[i], keys.size[i], seed)
    for j in range(to_16 - to_8):
        i = medium[j]
        hashes[i] = xxh3_9_to_16(keys.data[i], keys.size[i], seed)
    for j in range(keys.count - to_16):
        i = large[j]
        hashes[i] = xxh3_from_17(keys.data[i], keys.size[i], seed)


def hash_key(key: bytes, seed: u64) -> int:
    return xxh3(cython.cast(chars, key), len(key), seed)


def hash_batch(batch: Batch, seed: u64) -> list[int]:
    keys = cython.declare(Keys)
    hashes = cython.declare(u64[BLOCK])
    result = []
    for block in range(blocks_in(batch.count)):
        first: cython.Py_ssize_t = block * BLOCK
        batch.read(first, cython.address(keys))
        hash_keys(cython.address(keys), seed, hashes)
        result += [hashes[i] for i in range(keys.count)]
    return result
