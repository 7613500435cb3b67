import csv

from tests.support import answer, lines, run

TABLE = "k,=none\n\x1b[0m[b],\n\x1b[0m[b],\n=1+1,\n"


def test_json():
    result = answer("profile", "-n", 1, stdin=TABLE)
    assert (result["rows"], result["skipped"], result["all_columns"]) == (3, 0, True)
    first, second = result["columns"]
    assert (first["name"], first["empty"], str(first["skew"])) == ("k", 0, "1.33")
    assert first["distinct"] == {"estimate": 2, "lower": 2, "upper": 2}
    assert first["items"] == [{"key": "\x1b[0m[b]", "count": 2, "lower": 2, "upper": 2}]
    assert (second["empty"], second["items"], second["skew"]) == (3, [], None)


def test_values_stay_text_in_a_table_and_in_csv():
    table = run("profile", "-o", "table", stdin=TABLE).out
    assert r"\x1b[0m[b]" in table and "rows 3, columns 2" in table
    rows = list(csv.DictReader(run("profile", "-o", "csv", stdin=TABLE).out.splitlines()))
    assert [(row["column"], row["key"], row["count"]) for row in rows[1:]] == [
        ("k", "'=1+1", "1"),
        ("'=none", "", ""),
    ]


def test_estimates_and_missing_columns_are_owned_up_to():
    wide = lines(",".join([str(row)] * 20) for row in range(2000))
    result = run("profile", "--no-header", "--memory", "128KB", "-j", 1, stdin=wide)
    assert result.status == 0 and result.out.startswith("1: 2000 rows, 0 empty, ")
    assert "5 columns have estimates; distinct is within" in result.err
    assert "more columns than fit, and only 5 are profiled" in result.err
