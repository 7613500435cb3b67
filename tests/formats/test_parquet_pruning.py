"""A row group that is ruled out is not read: these are overwritten, and nobody notices."""

from datetime import date, datetime
from decimal import Decimal

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from hitters.common.errors import InputError
from tests.support import scanned

GROUPS = 4
TABLE = pa.table(
    {
        "k": [f"k{n}" for n in range(2 * GROUPS)],
        "n": [200, 204, 301, 304, 404, 410, 500, 503],
        "x": [-1.5, 0.0, 0.5, 1.0, 1.5, 2.0, 2.5, 3.0],
        "price": [Decimal(n) / 4 for n in range(2 * GROUPS)],
        "at": [datetime(2026, 3, 2, hour) for hour in range(2 * GROUPS)],
        "day": [date(2026, 3, 1 + n) for n in range(2 * GROUPS)],
        "some": [None, None, None, "a", "a", "a", "b", "c"],
        "inner": [{"n": n} for n in range(2 * GROUPS)],
    }
)


def with_only(groups, path, **options):
    pq.write_table(TABLE, path, row_group_size=2, store_decimal_as_integer=True, **options)
    data, metadata = bytearray(path.read_bytes()), pq.read_metadata(path)
    for group in set(range(GROUPS)) - set(groups):
        for chunk in map(metadata.row_group(group).column, range(metadata.num_columns)):
            start, size = chunk.dictionary_page_offset, chunk.total_compressed_size
            data[start : start + size] = b"\xff" * size
    path.write_bytes(data)
    return path


@pytest.mark.parametrize(
    ("options", "groups", "keys"),
    [
        ({"where": "n = 404"}, [2], "4"),
        ({"where": "n > 410"}, [3], "67"),
        ({"where": "not n >= 301"}, [0], "01"),
        ({"where": "n in 204,5xx"}, [0, 3], "167"),
        ({"where": "n < 204 or k >= k7"}, [0, 3], "07"),
        ({"where": "n > 300 and x < 0.75 and k ~ k"}, [1], "2"),
        ({"where": "price = 1.25"}, [2], "5"),
        ({"where": "k in k2,k3"}, [1], "23"),
        ({"where": "some is null"}, [0, 1], "012"),
        ({"where": "some != a"}, [3], "67"),
        ({"where": "inner.n <= 1"}, [0], "01"),
        ({"where": "day = 2026-03-03"}, [1], "2"),
        ({"time": "at", "since": "2026-03-02 03:00", "until": "2026-03-02 06:00"}, [1, 2], "345"),
        ({"time": "at", "since": "2026-03-02 06:00", "timezone": "Asia/Tokyo"}, [3], "67"),
    ],
)
def test_only_these_groups_are_read(options, groups, keys, tmp_path):
    path = with_only(groups, tmp_path / "t.parquet")
    assert set(scanned(path, field="k", **options)) == {f"k{key}" for key in keys}


def test_without_statistics_every_group_is_read(tmp_path):
    path = with_only([2], tmp_path / "t.parquet", write_statistics=False)
    with pytest.raises(InputError, match="damaged Parquet file"):
        scanned(path, field="k", where="n = 404")


def test_a_folder_rules_its_files_out(tmp_path):
    for year, groups in (("2025", []), ("2026", range(GROUPS)), ("__HIVE_DEFAULT_PARTITION__", [])):
        (tmp_path / f"year={year}").mkdir()
        with_only(groups, tmp_path / f"year={year}" / "part.parquet")
    assert scanned(tmp_path, field="year", where="year > 2025") == {"2026": 2 * GROUPS}
