import random
from collections import Counter

import cramjam
import duckdb
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from hitters.common.errors import InputError
from hitters.formats.parquet import large_pages
from hitters.formats.parquet.codecs import SNAPPY
from hitters.keys.kinds import varint
from tests.support import scanned

pytestmark = pytest.mark.filterwarnings("ignore:skipped")


@pytest.fixture(autouse=True)
def every_page_is_large(monkeypatch):
    monkeypatch.setattr("hitters.formats.parquet.pages.LARGE_PAGE_BYTES", 10)
    monkeypatch.setattr(large_pages, "PIECE_BYTES", 700)


def rows_with(nulls):
    rng = random.Random(5)
    texts = [rng.randbytes(rng.choice([0, 3, 40, 900])).hex() for _ in range(600)]
    rows = [{"k": rng.choice(texts), "n": rng.randrange(9)} for _ in range(900)]
    return [{name: None if rng.random() < nulls else row[name] for name in row} for row in rows]


@pytest.mark.parametrize("nulls", [0, 0.3, 0.98])
@pytest.mark.parametrize("codec", ["snappy", "zstd", "none", "duckdb"])
def test_pieces_hold_what_the_page_does(codec, nulls, tmp_path):
    rows, path = rows_with(nulls), tmp_path / "t.parquet"
    table = pa.Table.from_pylist(rows)
    if codec == "duckdb":
        duckdb.from_arrow(table).write_parquet(str(path))
    else:
        pq.write_table(
            table,
            path,
            compression=codec,
            use_dictionary=False,
            write_batch_size=400,
            data_page_size=1000,
        )
    assert scanned(path, field="k") == Counter(row["k"] for row in rows if row["k"] is not None)
    pairs = [(row["k"], str(row["n"])) for row in rows if None not in row.values()]
    if pairs:
        assert scanned(path, field="k,n") == Counter(pairs)


def test_a_copy_from_far_back():
    start = random.Random(6).randbytes(70_000)
    block = varint(70_064) + b"\xf8" + (69_999).to_bytes(3, "little") + start
    block += b"\xff" + (70_000).to_bytes(4, "little")
    assert bytes(cramjam.snappy.decompress_raw(block)) == start + start[:64]
    pieces = large_pages.unpacked_pieces(lambda: [block[:9], block[9:]], SNAPPY)
    assert b"".join(pieces) == start + start[:64]


@pytest.mark.parametrize("codec", ["snappy", "zstd", "none"])
def test_damage_is_noticed(codec, tmp_path):
    path, table = tmp_path / "t.parquet", pa.Table.from_pylist(rows_with(0))
    pq.write_table(table, path, compression=codec, use_dictionary=False, write_page_checksum=True)
    data = bytearray(path.read_bytes())
    data[len(data) // 2] ^= 1
    path.write_bytes(data)
    with pytest.raises(InputError, match="damaged Parquet file"):
        scanned(path, field="k")
