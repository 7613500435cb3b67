"""Every type of pandas and Polars gives the keys that its Python values give, or a KindError."""

from datetime import date, datetime, time, timedelta, timezone
from decimal import Decimal
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import hitters
from hitters import Exact
from hitters.common.errors import KindError
from tests.support import counts_of

IDS = [15 * 10**17 + n for n in (0, 1, 2, 1)]
SMALL, FLOATS, FLAGS = [1, 2, 0, 2], [0.5, -2.0, 0.5], [True, False, True]
TEXTS, BYTES = ["a", "", "é\0b", "a"], [b"a", b"\xff\0", b"a"]
MOMENTS = [datetime(2024, 3, 2, 9), datetime(2024, 7, 1, 0, 0, 1, 5000)]
PARIS = [moment.replace(tzinfo=ZoneInfo("Europe/Paris")) for moment in MOMENTS]
DATES, CLOCKS, SPANS = [date(2024, 2, 29)], [time(9, 30), time(0, 0, 1, 7)], [timedelta(1)]
WIDTHS = [f"{sign}Int{bits}" for sign in ("", "U") for bits in (8, 16, 32, 64)]

PANDAS = [
    *((name, SMALL) for name in WIDTHS),
    *((name, IDS) for name in ("Int64", "UInt64", "int64[pyarrow]", "category", object)),
    ("UInt64", [2**64 - 1, 2**64 - 2]),
    *((name, FLOATS) for name in ("Float32", "Float64", "double[pyarrow]", "category")),
    *((name, FLAGS) for name in ("boolean", "bool[pyarrow]", "category", object)),
    *((name, TEXTS) for name in ("string[python]", "string[pyarrow]", "category", object)),
    (pd.Series(["a"]).dtype, TEXTS),
    (pd.ArrowDtype(pa.string()), TEXTS),
    *((name, BYTES) for name in ("binary[pyarrow]", "category", object)),
    *((f"datetime64[{unit}]", MOMENTS) for unit in ("ms", "us", "ns")),
    *((name, MOMENTS) for name in ("timestamp[us][pyarrow]", "category", object)),
    *((name, PARIS) for name in ("datetime64[ns, Europe/Paris]", "category")),
    (object, [*PARIS, PARIS[0].astimezone(timezone.utc), *DATES]),
    *((name, DATES) for name in ("date32[pyarrow]", "category", object)),
    ("time64[us][pyarrow]", CLOCKS),
    (pd.SparseDtype(object), TEXTS),
]
POLARS = [
    *((getattr(pl, name), SMALL) for name in WIDTHS),
    *((dtype, IDS) for dtype in (pl.Int64, pl.UInt64, pl.Int128, pl.Object)),
    *((dtype, FLOATS) for dtype in (pl.Float32, pl.Float64)),
    (pl.Boolean, FLAGS),
    *((dtype, TEXTS) for dtype in (pl.String, pl.Categorical, pl.Enum(TEXTS[:3]))),
    (pl.Object, ["".join(["sa", "me"]) for _ in range(3)]),
    (pl.Binary, BYTES),
    *((pl.Datetime(unit), MOMENTS) for unit in ("ms", "us", "ns")),
    (pl.Datetime("us", "Europe/Paris"), PARIS),
    *((pl.Date, DATES), (pl.Time, CLOCKS), (pl.Null, [])),
]
nulls = pytest.mark.parametrize("null", [[], [None]], ids=["whole", "null"])


def counted(keys, weights=None):
    sketch = Exact()
    sketch.update(keys, weights)
    return counts_of(sketch), sketch.skipped


@nulls
@pytest.mark.parametrize(("dtype", "values"), PANDAS, ids=lambda value: str(value)[:24])
def test_pandas(dtype, values, null):
    values = values + null
    if dtype == "category":
        series = pd.Series(pd.Categorical(values, categories=list({*values} - {None})))
    else:
        series = pd.Series(values, dtype=dtype)
    holders = [series, series.array, pd.Index(series, dtype=series.dtype)]
    if getattr(series.dtype, "tz", None) is None:  # or pandas itself drops the zone
        holders.append(series.values)
    for holder in holders:
        assert counted(holder) == counted(values)
    if dtype is not object:
        assert counted(series.unique()) == counted(list(dict.fromkeys(values)))
    frame = pd.DataFrame({"levels": series, "n": 7})
    assert counted(frame) == counted([(value, 7) for value in values])


@nulls
@pytest.mark.parametrize(("dtype", "values"), POLARS, ids=lambda value: str(value)[:24])
def test_polars(dtype, values, null):
    values = values + null
    series = pl.Series("a", values, dtype)
    assert counted(series) == counted(values)
    frame, rows = pl.DataFrame([series, series.alias("b")]), [(value, value) for value in values]
    assert counted(frame) == counted(rows)
    if dtype != pl.Object:
        assert counted(frame.to_struct()) == counted(rows)


@pytest.mark.parametrize("dtype", [*map(str.lower, WIDTHS), "float16", "float32", "float64", bool])
def test_numpy_types(dtype):
    array = np.array(SMALL, dtype)
    values = array.tolist()
    for holder in (array, pd.Series(array), pd.Series(array).array, pd.arrays.SparseArray(array)):
        assert counted(holder) == counted(values)
    assert counted(np.ma.array(array, mask=[1, 0, 0, 0])) == counted([None, *values[1:]])


def test_what_a_float_would_round():
    sparse = pd.arrays.SparseArray([*IDS, 0], fill_value=0)
    assert counted(sparse) == counted(pd.Series(sparse)) == counted([*IDS, 0])
    gapped = pd.Series([*IDS, None], dtype=object).astype(pd.SparseDtype(object))
    assert counted(gapped) == counted([*IDS, None])
    index = pd.MultiIndex.from_arrays([pd.array([*IDS, None]), list("abcde")], names=["a", "a"])
    assert counted(index) == counted(list(zip([*IDS, None], "abcde", strict=True)))
    assert counted(pl.Series([2**100, None, 1], dtype=pl.Int128)) == counted([2**100, None, 1])


def test_records_keep_their_times():
    records = np.array([(moment, "a\0b") for moment in MOMENTS], [("at", "M8[ns]"), ("k", "U3")])
    assert counted(records) == counted([(moment, "a\0b") for moment in MOMENTS])


def test_weights_are_values_too():
    weights = [IDS[1], None]
    for holder in (
        *(pd.array(weights), pd.Series(weights, dtype=object), np.array(weights)),
        *(pl.Series(weights, dtype=dtype) for dtype in (pl.Int128, pl.Object)),
    ):
        assert counted(["a", "b"], holder) == ({"a": IDS[1]}, 1)


@pytest.mark.parametrize(
    "keys",
    [
        *(pd.Series(SPANS), pd.Series(SPANS).array, pd.Series([1j]), pd.Series([Decimal(1)])),
        *(pd.period_range("2024", periods=2, freq="D").array, pd.interval_range(0, 2).array),
        *(pd.cut([1, 2], 2), pd.Categorical([1, "a"]), pd.DataFrame({"a": [1, 2.5]}, dtype=object)),
        *(pd.DataFrame({"a": [1j]}), pd.DataFrame({"a": SPANS}), pd.DataFrame({"a": [[1]]})),
        *(pl.Series(SPANS), pl.Series([Decimal(1)]), pl.Series([[1]]), pl.Series([object()])),
        *(pl.Series([[1]], dtype=pl.Array(pl.Int128, 1)), pl.DataFrame({"a": [1]}).lazy()),
        *(np.array([1], "M8[ps]"), pa.array([1], pa.timestamp("s", "Nowhere/Land"))),
    ],
    ids=lambda keys: type(keys).__name__,
)
def test_what_cannot_be_a_key(keys):
    with pytest.raises(KindError):
        counted(keys)


def test_a_profile_has_the_values_too():
    frame = pl.DataFrame(
        [pl.Series("o", ["".join(["a", "b"]) for _ in range(3)], pl.Object)]
    ).with_columns(n=pl.Series([2**100, 1, 1], dtype=pl.Int128))
    assert [int(column.distinct) for column in hitters.profile(frame).columns.values()] == [1, 2]


def test_in_utc_a_timestamp_is_the_key_that_its_parquet_file_gives(tmp_path):
    series = pd.Series(PARIS, dtype="datetime64[us, Europe/Paris]")
    pq.write_table(pa.table({"at": series}), tmp_path / "times.parquet")
    scanned = counts_of(hitters.scan(tmp_path / "times.parquet", field="at", sketch=Exact))
    assert counted(series.dt.tz_convert("UTC"))[0] == scanned != counted(series)[0]


@pytest.mark.parametrize("values", [TEXTS, IDS, TEXTS * 3000], ids=["text", "integers", "many"])
def test_nan_among_objects_is_a_null_in_a_bare_array_too(values):
    for gapped in ([np.nan, *values], [*values, np.nan]):
        series = pd.Series(gapped, dtype=object)
        assert counted(series.values) == counted(series) == counted([*values, None])
