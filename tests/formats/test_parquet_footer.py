import pyarrow as pa
import pyarrow.parquet as pq
import pyarrow.parquet.encryption as encryption
import pytest

import hitters
from hitters.common.errors import InputError
from tests.sources.reading import parquet
from tests.support import ROOT, scanned


def test_row_groups_must_add_up_to_the_rows_of_the_file():
    with pytest.raises(InputError, match=r"damaged.*do not add up to the file's rows: 300 of 400"):
        hitters.scan(ROOT / "tests/cases/rowgroups-lost.parquet", field="s")


def test_no_flipped_bit_of_the_footer_gives_a_wrong_answer(write):
    columns = {"r": list("wwxyzz"), "s": list("aabcdd")}
    options = {"write_statistics": False, "store_schema": False, "compression": "none"}
    data = parquet(columns, row_group_size=3, **options)
    start, wrong = len(data) - 8 - int.from_bytes(data[-8:-4], "little"), []
    for bit in range(8 * start, 8 * len(data), 7):
        flipped = bytearray(data)
        flipped[bit // 8] ^= 1 << bit % 8
        try:
            counts = scanned(write(flipped, "t.parquet"), field=2, threads=1)
        except hitters.HittersError:
            continue
        if counts != {"a": 2, "b": 1, "c": 1, "d": 2}:
            wrong.append((bit // 8 - start, bit % 8, counts))
    assert not wrong


class PlainKeys(encryption.KmsClient):
    def wrap_key(self, key, name):
        return key.hex()

    def unwrap_key(self, key, name):
        return bytes.fromhex(key)


@pytest.mark.parametrize("plain_footer", [False, True])
@pytest.mark.parametrize("column", ["a", "b"])
def test_an_encrypted_file_is_known_without_its_extension(tmp_path, plain_footer, column):
    settings = encryption.EncryptionConfiguration(
        "footer", column_keys={"column": [column]}, plaintext_footer=plain_footer
    )
    factory = encryption.CryptoFactory(lambda _: PlainKeys())
    keys = factory.file_encryption_properties(encryption.KmsConnectionConfig(), settings)
    pq.write_table(pa.table({"a": [1], "b": [2]}), tmp_path / "t", encryption_properties=keys)
    with pytest.raises(InputError, match="an encrypted Parquet"):
        hitters.scan(tmp_path / "t", field=column)


def test_text_that_starts_as_parquet_does_is_text(write):
    assert scanned(write("PARENT\nPAR1\n")) == {"PARENT": 1, "PAR1": 1}
