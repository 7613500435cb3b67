import pickle
from datetime import datetime, timezone
from decimal import Decimal

import pyarrow as pa

import hitters
from tests.support import lines


def test_columns_are_the_window_the_group_the_key_and_the_bounds(write):
    sales = hitters.read(write("time,city,item\n0,Lyon,tea\n1,Lyon,tea\n70,Oslo,tea\n", "a.csv"))
    first, second, third = (datetime(1970, 1, 1, 0, m, tzinfo=timezone.utc) for m in range(3))
    answer = sales.top("item", by="city", window="1m")
    assert answer.columns == ("start", "end", "city", "item", "count", "lower", "upper")
    assert answer.rows == [
        (first, second, "Lyon", "tea", 2, 2, 2),
        (second, third, "Oslo", "tea", 1, 1, 1),
    ]
    assert answer.to_arrow().schema.field("start").type == pa.timestamp("us", "UTC")
    assert sales.distinct("item", by="city").columns == ("city", "estimate", "lower", "upper")
    assert pickle.loads(pickle.dumps(answer)).to_dict() == answer.to_dict()


def test_names_never_clash(write):
    answer = hitters.read(write("count,k\n1,a\n", "a.csv")).top("count,k", by="k")
    assert answer.columns == ("k", "count (2)", "k (2)", "count", "lower", "upper")


def test_fields_without_names(write):
    path = write("a b\n")
    assert hitters.read(path).top().columns[0] == "key"
    assert hitters.read(path).top([2, 1]).columns[:2] == ("2", "1")
    saved = write(hitters.scan(path, field=[2, 1]).to_bytes())
    assert hitters.read(saved).top().to_arrow().to_pylist() == [
        {"key1": "b", "key2": "a", "count": 1, "lower": 1, "upper": 1}
    ]


def test_an_empty_answer_has_the_same_columns_and_types(write):
    full, empty = (hitters.read(write(text), time=1) for text in ("0 a b\n", ""))
    for window in ("1m", None):
        expected = full.top(2, by=3, window=window).to_arrow().schema
        assert empty.top(2, by=3, window=window).to_arrow().schema == expected
    assert empty.top(2, by=3).to_dict() == []


def test_values_that_arrow_has_no_type_for(write):
    answer = hitters.read(write(b"a\xff 0.1\nb 2\n")).top(1, weight=2)
    assert answer.rows[1] == ("a\udcff", *[Decimal("0.1")] * 3)
    assert answer.to_polars().row(1) == ("a\\xff", *[Decimal("0.1")] * 3)
    assert answer.to_dict()["items"][1]["key"] == "a\\xff"
    huge = hitters.read(write(f"a {2**40}\n")).moment(1, algorithm="exact", weight=2)
    assert huge.rows[0][0] == huge.to_arrow()["estimate"][0].as_py() == 2**80


def test_a_long_series_comes_whole(write):
    answer = hitters.read(write(lines(range(5000)))).distinct(1, by=1)
    assert sorted(int(row[0]) for row in answer.rows) == list(range(5000))
    assert "4,980 more rows, total 5,000, certain" in repr(answer)


def test_previews_keep_keys_as_text_and_own_up_to_doubt(write):
    hostile = ["<script>\x1b[2J"] * 9000
    answer = hitters.read(write(lines([*hostile, *range(9000)]) + "\n")).top(1, memory="32KB")
    assert "<script>\\x1b[2J" in repr(answer) and "not certain" in repr(answer)
    html = answer._repr_html_()
    assert "<td>&lt;script&gt;\\x1b[2J</td>" in html and "skipped 1 record" in html
