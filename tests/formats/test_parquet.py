import datetime as dt
import gzip
import json
import os
import random
import subprocess
import sys
import uuid
from collections import Counter
from decimal import Decimal

import duckdb
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import hitters
from hitters import profile
from hitters.common.errors import HittersError, InputError, ParameterError
from hitters.records.selection import Selection
from hitters.run.job import Control, make_job
from hitters.run.sketching import sketch_job
from tests.support import answer, counts_of, refusal, scanned

pytestmark = pytest.mark.filterwarnings("ignore:skipped")
EPOCH = dt.datetime(1970, 1, 1)
# For each type, a value for any whole number.
TYPES = {
    "text": (pa.string(), lambda n: f"é{n}" * (n % 9)),
    "view": (pa.string_view(), lambda n: f"{n:020}"),
    "bytes": (pa.binary(), lambda n: b"\xff%d" % n),
    "fixed": (pa.binary(5), lambda n: b"%05d" % n),
    "coded": (pa.dictionary(pa.int16(), pa.string()), str),
    "flag": (pa.bool_(), lambda n: n % 3 == 0),
    "i8": (pa.int8(), lambda n: n % 256 - 128),
    "u32": (pa.uint32(), lambda n: 2**32 - 1 - n),
    "i64": (pa.int64(), lambda n: (n - 5) * 10**13),
    "u64": (pa.uint64(), lambda n: 2**64 - 1 - n),
    "f32": (pa.float32(), lambda n: n / 4),
    "f64": (pa.float64(), lambda n: (n - 3) / 7),
    "price": (pa.decimal128(9, 2), lambda n: Decimal(n - 9).scaleb(-2)),
    "huge": (pa.decimal256(50, 3), lambda n: Decimal(f"{(n - 2) ** 9}.500")),
    "day": (pa.date32(), lambda n: EPOCH.date() + dt.timedelta(n - 7)),
    "clock": (pa.time64("us"), lambda n: (EPOCH + dt.timedelta(seconds=n / 2)).time()),
    "local": (pa.timestamp("ms"), lambda n: EPOCH + dt.timedelta(seconds=n / 4 - 1)),
    "zoned": (
        pa.timestamp("ns", "+02:00"),
        lambda n: dt.datetime.fromtimestamp(n, dt.timezone.utc),
    ),
    "id": (pa.uuid(), lambda n: uuid.UUID(int=n)),
}
if int(pa.__version__.partition(".")[0]) < 21:  # it writes no views, and gives a UUID as bytes
    del TYPES["id"], TYPES["view"]
WRITINGS = [
    {},
    {"compression": "zstd", "data_page_version": "2.0", "store_decimal_as_integer": True},
    {"compression": "none", "use_dictionary": False, "write_page_checksum": True},
    {"dictionary_pagesize_limit": 200, "data_page_version": "2.0", "store_schema": False},
    {"compression": "gzip", "store_decimal_as_integer": True},  # which only Arrow reads
]


def text_of(value):
    if isinstance(value, bytes):
        return value.decode("utf-8", "surrogateescape")
    if isinstance(value, bool):
        return str(value).lower()
    return value.isoformat() if hasattr(value, "isoformat") else str(value)


def random_columns(rng, rows):
    columns = {}
    for name, (_, make) in TYPES.items():
        spread, nulls = rng.choice([1, 2, 40, 20_000]), rng.choice([0, 0.1, 0.9])
        columns[name] = [
            None if rng.random() < nulls else make(rng.randrange(spread)) for _ in range(rows)
        ]
    return columns


ORDER_SCHEMA = pa.schema(
    {
        "user": pa.struct({"name": pa.string()}),
        "tags": pa.list_(pa.string()),
        "items": pa.list_(pa.struct({"sku": pa.string(), "n": pa.int64()})),
    }
)


def typed(columns):
    return pa.table({name: pa.array(values, TYPES[name][0]) for name, values in columns.items()})


@pytest.fixture
def save(tmp_path, monkeypatch):
    """Writes a table. Reads, batches and partitions are tiny, so that there are many."""
    monkeypatch.setattr("hitters.formats.parquet.reader.LEAST_PARTITION_ROWS", 1)
    monkeypatch.setattr("hitters.formats.parquet.pages.READ_BYTES", 100)
    monkeypatch.setattr("hitters.formats.parquet.arrow_reader.BATCH_BYTES", 3000)

    def save(table, name="table.parquet", **options):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        pq.write_table(pa.table(table), path, **options)
        return path

    return save


@pytest.mark.parametrize("writing", WRITINGS)
def test_every_type_counts_as_its_text(save, writing):
    columns = random_columns(random.Random(str(writing)), 1500)
    path = save(
        typed(columns), row_group_size=700, data_page_size=900, write_batch_size=300, **writing
    )
    whole = profile(path, 2000, threads=2).columns
    for name, values in columns.items():
        expected = Counter(text_of(value) for value in values if value is not None)
        sketch = hitters.scan(path, field=name, sketch=hitters.Exact, threads=2)
        assert (counts_of(sketch), sketch.skipped) == (expected, values.count(None)), name
        assert scanned(path, field=[name, name]) == {(k, k): n for k, n in expected.items()}, name
        assert whole[name].empty == values.count(None) + expected.pop("", 0), name
        assert {key: count.estimate for key, count in whole[name].top.items} == expected, name


def test_other_writers(tmp_path):
    rng, path = random.Random(1), tmp_path / "other.parquet"
    rows = {"k": [rng.choice(["a", "b", "", None]) for _ in range(5000)], "n": list(range(5000))}
    table = pa.table(rows)
    for write in (
        lambda: pl.DataFrame(rows).write_parquet(path),
        lambda: duckdb.from_arrow(table).write_parquet(str(path)),
        lambda: pq.write_table(
            table,
            path,
            use_dictionary=False,
            column_encoding={"k": "DELTA_BYTE_ARRAY", "n": "DELTA_BINARY_PACKED"},
        ),
    ):
        write()
        assert scanned(path, field="k") == Counter(k for k in rows["k"] if k is not None)
        assert scanned(path, field="n") == Counter(map(str, rows["n"]))


def test_a_page_header_that_quotes_long_values(save):
    keys = ["a" * 4000, "b" * 4000, "a" * 4000]
    assert scanned(save({"k": keys}, use_dictionary=False)) == Counter(keys)


def test_types_that_parquet_lacks_and_old_timestamps(save):
    far = dt.datetime(9999, 12, 31, 23, 59, 59)
    table = {"far": [far], "lasted": pa.array([1500], pa.duration("ms")), "none": [None]}
    path = save(table, use_deprecated_int96_timestamps=True)
    assert scanned(path, field="far,lasted") == {(far.isoformat(), "1500"): 1}
    assert scanned(path, field="lasted") == {"1500": 1}
    with pytest.raises(InputError, match="every record was skipped"):
        scanned(path, field="none")


def test_the_same_answer_as_csv_and_json(save, tmp_path):
    rng = random.Random(2)
    frame = pl.DataFrame(
        {
            "k": [rng.choice(["007", "a,b", "é", 'q"']) for _ in range(900)],
            "n": [rng.randrange(-3, 3) for _ in range(900)],
            "on": [rng.random() < 0.5 for _ in range(900)],
            "price": [rng.randrange(10**5) / 1000 for _ in range(900)],
        }
    )
    frame.write_csv(tmp_path / "t.csv")
    frame.write_ndjson(tmp_path / "t.jsonl")
    paths = [save(frame.to_arrow(), row_group_size=200), tmp_path / "t.csv", tmp_path / "t.jsonl"]
    for options in [
        {"field": "price"},
        {"field": "k,n,on", "weight": "price"},
        {"field": "k", "null": "é"},
    ]:
        first, *others = (scanned(path, **options) for path in paths)
        assert others == [first, first]
    assert profile(paths[0]) == profile(paths[1]) == profile(paths[2]) == profile(frame)


@pytest.mark.parametrize("kind", [pa.float64(), pa.float32(), pa.decimal128(9, 3), pa.string()])
def test_weights_are_summed_exactly(save, kind):
    # Whole weights first, so that the unit changes with keys still waiting in a block.
    weights = ["2"] * 300 + ["0.1", "1.234", None] * 200
    keys = [row % 7 for row in range(len(weights))]
    expected = Counter()
    for key, weight in zip(keys, weights, strict=True):
        expected[str(key)] += Decimal(weight or 0)
    path = save({"k": keys, "w": pa.array(weights).cast(kind)})
    assert scanned(path, field="k", weight="w") == expected


def test_a_skip_names_its_row(save):
    path = save({"k": ["a"] * 2345 + [None, "b", None], "n": range(2348)}, row_group_size=1000)
    for field in ("k", "k,n"):
        with pytest.warns(match="skipped 2 records; .*, row 2346: the field is null: 'k'"):
            scanned(path, field=field)
        with pytest.raises(InputError, match="row 2346: the field is null"):
            scanned(path, field=field, strict=True)


def test_a_sketch_of_unit_weights_gets_every_row_in_order(save):
    keys = ["b", "a", "b"] * 200
    by_rows = hitters.TopK(counters=2)
    by_rows.update(keys + list("cdcde"))
    selection = Selection(fields=("k",), one_by_one=True)
    job = make_job(save({"k": keys + list("cdcde")}), selection, 1)
    assert sketch_job(job, hitters.TopK(counters=2), Control())[0] == by_rows


def test_labels_come_before_the_key_and_are_not_rewritten(save):
    path = save({"k": ["a1", "a2", "b1"], "by": [1, 1, 2]})
    selection = Selection(fields=("k",), labels=("by",), replace=((r"\d", ""),))
    sketch, _ = sketch_job(make_job(path, selection, 1), hitters.Exact(), Control())
    assert counts_of(sketch) == {("1", "a"): 2, ("2", "b"): 1}


ORDERS = [
    {
        "user": {"name": "ann"},
        "tags": ["x", "y"],
        "items": [{"sku": "a", "n": 2}, {"sku": "b", "n": 3}],
    },
    {"user": None, "tags": [], "items": [{"sku": "a", "n": 5}, None]},
    {"user": {"name": "bo"}, "tags": None, "items": None},
    {"user": {"name": "ann"}, "tags": ["x", None], "items": [{"sku": "b", "n": 1}]},
]


@pytest.mark.parametrize(
    ("options", "expected", "skipped"),
    [
        ({"field": "user.name"}, {"ann": 2, "bo": 1}, 1),
        ({"field": 1}, {"ann": 2, "bo": 1}, 1),
        ({"field": " TAGS "}, {"x": 2, "y": 1}, 2),
        ({"field": "items.sku", "weight": "items.n"}, {"a": 7, "b": 4}, 2),
        (
            {"field": "tags,items.sku"},
            {("x", "a"): 1, ("x", "b"): 2, ("y", "a"): 1, ("y", "b"): 1},
            2,
        ),
        ({"field": "user.name", "weight": "items.n"}, {"ann": 6}, 3),
        ({}, {"ann,x y,a b,2 3": 1, ",,a,5": 1, "bo,,,": 1, "ann,x,b,1": 1}, 0),
        ({"field": "tags", "keep": "a b"}, {"x": 1, "y": 1}, 0),
        ({"field": "items.sku", "drop": "^a.*y", "replace": [("a", "A")]}, {"A": 1, "b": 1}, 2),
    ],
)
def test_nested_columns(save, options, expected, skipped):
    path = save(pa.Table.from_pylist(ORDERS * 100, ORDER_SCHEMA), row_group_size=170)
    sketch = hitters.scan(path, sketch=hitters.Exact, **options)
    assert counts_of(sketch) == {key: 100 * count for key, count in expected.items()}
    assert sketch.skipped == 100 * skipped


def test_lists_of_lists_against_plain_python(save):
    rng = random.Random(3)

    def nested(depth):
        if rng.random() < 0.15:
            return None
        return [nested(depth - 1) for _ in range(rng.randrange(4))] if depth else rng.randrange(9)

    def flat(value):
        return [x for each in value for x in flat(each)] if isinstance(value, list) else [value]

    rows = [nested(3) for _ in range(2000)]
    path = save({"k": rows})
    assert scanned(path) == Counter(str(value) for value in flat(rows) if value is not None)
    assert profile(path).columns["k"].empty == sum(set(flat(row)) <= {None} for row in rows)


def test_maps(save):
    kind = pa.map_(pa.string(), pa.struct({"size": pa.int8(), "on": pa.bool_()}))
    rows = [{"red": {"size": 1}, "blue": {"size": 2}}, {"blue": {"size": 2}}, {}, None]
    path = save({"m": pa.array(rows, kind)})
    assert scanned(path, field="m.key") == {"red": 1, "blue": 2}
    assert scanned(path, field="m.key", weight="m.value.size") == {"red": 1, "blue": 4}
    assert scanned(path, field="m.blue.size") == {"2": 2}
    assert scanned(path, field="m.red.size,m.blue.size") == {("1", "2"): 1}


def test_hive_folders(save, tmp_path):
    save({"k": ["a", "b"]}, "sales/year=2024/city=S%C3%A3o%2FP/0.parquet")
    save({"other": [1], "k": ["a"]}, "sales/year=2025/city=__HIVE_DEFAULT_PARTITION__/0.parquet")
    (tmp_path / "sales/_SUCCESS").touch()
    folder = tmp_path / "sales"
    assert scanned(folder, field="year") == {"2024": 2, "2025": 1}
    assert scanned(folder, field="city,k") == {("São/P", "a"): 1, ("São/P", "b"): 1}
    assert scanned(f"{folder}/*/*/*.parquet", field="k", keep="2025") == {"a": 1}
    columns = profile(folder, threads=1).columns
    assert {name: each.empty for name, each in columns.items()} == {
        "k": 0,
        "year": 0,
        "city": 1,
        "other": 2,
    }


def test_a_pipe_a_compressed_file_and_an_address(save, write):
    import fsspec

    path = save({"k": ["a", "b", "a"] * 50_000, "n": [1] * 150_000}, row_group_size=20_000)
    piped = answer("top", "-f", "k", "--weight", "n", "-j", 2, stdin=path.read_bytes())
    assert [item["count"] for item in piped["items"]] == [100_000, 50_000]
    fsspec.filesystem("memory").pipe("/table.parquet", path.read_bytes())
    for source in (write(gzip.compress(path.read_bytes()), "t.gz"), "memory://table.parquet"):
        assert scanned(source, field="k") == {"a": 100_000, "b": 50_000}
        assert scanned(source, field="k,n") == {("a", "1"): 100_000, ("b", "1"): 50_000}


def test_a_file_with_no_rows(save):
    path = save({"k": pa.array([], pa.string())})
    assert scanned(path, field="k") == {}
    assert list(profile(path).columns) == ["k"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (
            {"field": "nope"},
            "no column 'nope'; the columns are user.name, tags, items.sku, items.n",
        ),
        ({"field": 9}, "no column 9"),
        ({"field": "items"}, "has parts; name one of items.sku, items.n"),
        ({"field": 3}, "has parts"),
        ({"delimiter": ";"}, "`delimiter` is for text files"),
        ({"header": False}, "`header=False` is for text files"),
    ],
)
def test_refusals(save, options, message):
    with pytest.raises(ParameterError, match=f"table.parquet: .*{message}"):
        scanned(save(pa.Table.from_pylist(ORDERS, ORDER_SCHEMA)), **options)


def test_a_cut_file_and_a_wrong_checksum_are_one_line(save, write):
    data = save({"k": ["needle"] * 9}, compression="none", write_page_checksum=True).read_bytes()
    assert "not a whole Parquet file" in refusal("top", write(data[:-20]))
    changed = write(data.replace(b"needle", b"noodle", 1))
    for field in ("k", "k,k"):
        with pytest.raises(InputError, match=r"damaged Parquet file: .*checksum"):
            scanned(changed, field=field)


@pytest.mark.parametrize("writing", WRITINGS[:4])
def test_damage_anywhere_is_an_answer_or_a_clear_error(save, writing):
    rng = random.Random(4)
    columns = {
        name: random_columns(rng, 60)[name] for name in ("text", "flag", "i64", "price", "zoned")
    }
    table = typed(columns)
    if writing:
        table = table.append_column("list", pa.array([[1, None], None, []] * 20))
    path = save(table, **writing)
    data, errors = path.read_bytes(), 0
    for _ in range(int(os.environ.get("HITTERS_DAMAGE_ROUNDS", 150))):
        damaged = bytearray(data)
        for _ in range(rng.randrange(1, 4)):
            damaged[rng.randrange(5, len(data))] = rng.choice(
                [0, 1, 0x7F, 0xFF, rng.randrange(256)]
            )
        path.write_bytes(damaged)
        try:
            profile(path, threads=1, keep=rng.choice([[], [], ["1"]]))
        except HittersError as error:
            assert str(error).startswith(str(path)) and "\n" not in str(error)
            errors += 1
    assert errors > 20


@pytest.mark.unsanitized
def test_what_is_not_imported(save):
    path = save({"k": ["a"], "n": [1.5], "list": [[1]]})
    code = "import sys, json, hitters; hitters.scan(sys.argv[1], field=sys.argv[2]);"
    code += "print(json.dumps([*sys.modules]))"
    for field, heavy in [
        ("n", "numpy pyarrow"),
        ("k,list", "pandas pyarrow.compute pyarrow.dataset"),
    ]:
        modules = json.loads(subprocess.check_output([sys.executable, "-c", code, path, field]))
        assert not set(heavy.split()) & set(modules)
