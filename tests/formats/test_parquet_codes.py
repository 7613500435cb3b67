import random
import struct

import pytest

from hitters.formats.parquet._encodings import RunDecoder
from hitters.native._sink import PADDING


@pytest.mark.usefixtures("any_processor")
@pytest.mark.parametrize("bits", range(1, 33))
def test_runs_are_decoded_in_pieces_of_any_size(bits):
    rng, data, codes = random.Random(bits), b"", []
    for groups in (1, 7, 40):
        packed = [rng.choice([2**bits - 1, rng.getrandbits(bits)]) for _ in range(8 * groups)]
        number = sum(code << bits * place for place, code in enumerate(packed))
        data += bytes([2 * groups + 1]) + number.to_bytes(bits * groups, "little")
        data += bytes([2 * groups]) + packed[0].to_bytes((bits + 7) // 8, "little")
        codes += [*packed, *[packed[0]] * groups]
    for most in (len(codes), 24, 5):
        runs, found = RunDecoder(data + b"\xff" * PADDING, len(data), bits), []
        while count := min(most, len(codes) - len(found)):
            found += struct.unpack(f"<{count}I", runs.codes(count))
        assert found == codes
        with pytest.raises(ValueError, match="ends early"):
            runs.codes(1)
