import random

import pytest
import xxhash

from hitters.keys._packing import pack
from hitters.native._hashing import hash_batch, hash_key

SEEDS = [0, 1, 2**32 + 5, 2**64 - 1]


@pytest.mark.parametrize("seed", SEEDS)
def test_the_hash_is_xxh3_at_every_length(seed):
    rng = random.Random(seed)
    for size in [*range(300), 1023, 1024, 1025, 2048, 2049, 5000]:
        key = rng.randbytes(size)
        assert hash_key(key, seed) == xxhash.xxh3_64_intdigest(key, seed), size


@pytest.mark.parametrize("seed", SEEDS)
def test_blocks_hash_as_single_keys_do(seed, any_processor):
    rng = random.Random(1)
    for sizes in [range(40), [0, 300], range(4, 9), *([size] for size in range(19))]:
        keys = [rng.randbytes(rng.choice(sizes)) for _ in range(rng.randrange(250, 600))]
        expected = [xxhash.xxh3_64_intdigest(key, seed) for key in keys]
        assert hash_batch(pack(keys, 0, len(keys), "")[0], seed) == expected
