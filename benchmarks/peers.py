"""The same questions for DuckDB, ClickHouse and Polars, each as a program that prints JSON.

`top` prints a list of [key, count] or of keys, and `distinct` a number.
"""

from __future__ import annotations

import sys
from pathlib import Path


def _python(code: str) -> list[str]:
    return [sys.executable, "-c", code]


def duckdb(query: str, pick: str = "rows") -> list[str]:
    return _python(
        "import duckdb, json; duckdb.sql('set enable_progress_bar = false');"
        f"rows = duckdb.sql({query!r}).fetchall(); print(json.dumps({pick}))"
    )


def clickhouse(query: str, pick: str = "rows") -> list[str]:
    return _python(
        f"import chdb, json; text = chdb.query({query!r}, 'JSONCompactEachRow').bytes();"
        f"rows = [json.loads(row) for row in text.splitlines()]; print(json.dumps({pick}))"
    )


def polars(frame: str, pick: str = "rows") -> list[str]:
    return _python(
        "import json, polars as pl;"
        f"rows = {frame}.collect(engine='streaming').rows(); print(json.dumps({pick}))"
    )


def questions(command: str, duck: str, house: str, frame: str) -> dict[str, list[str]]:
    """Each peer's exact and approximate query, given its way to read the keys as a column `k`."""
    one = "rows[0][0]"
    if command == "top":
        exact = "select k, count(*) c from {} group by k order by c desc limit 10"
        return {
            "DuckDB exact": duckdb(exact.format(duck)),
            "DuckDB approx": duckdb(f"select approx_top_k(k, 10) from {duck}", one),
            "ClickHouse exact": clickhouse(exact.format(house)),
            "ClickHouse approx": clickhouse(f"select topK(10)(k) from {house}", one),
            "Polars exact": polars(
                f"{frame}.group_by('k').len().top_k(10, by='len').sort('len', descending=True)"
            ),
        }
    return {
        "DuckDB exact": duckdb(f"select count(distinct k) from {duck}", one),
        "DuckDB approx": duckdb(f"select approx_count_distinct(k) from {duck}", one),
        "ClickHouse exact": clickhouse(f"select uniqExact(k) from {house}", one),
        "ClickHouse approx": clickhouse(f"select uniq(k) from {house}", one),
        "Polars exact": polars(f"{frame}.select(pl.col('k').n_unique())", one),
        "Polars approx": polars(f"{frame}.select(pl.col('k').approx_n_unique())", one),
    }


def on_lines(command: str, path: Path, field: int | None) -> dict[str, list[str]]:
    """The key is the line, or one of its space-separated fields. No reader looks for quotes."""
    csv = f"read_csv('{path}', header=false, quote='', escape='', auto_detect=false"
    scan = f"pl.scan_csv('{path}', has_header=False, quote_char=None"
    if field is None:
        duck = f"{csv}, delim=' ', columns={{'k': 'varchar'}})"
        house = f"file('{path}', LineAsString, 'k String')"
        frame = f"{scan}, separator=' ', schema={{'k': pl.String}})"
        return questions(command, duck, house, frame)
    names = [f"c{number}" for number in range(1, field)] + ["k"]
    duck = f"{csv}, delim=' ', strict_mode=false, columns={dict.fromkeys(names, 'varchar')})"
    house = (
        f"(select splitByChar(' ', line, {field})[{field}] k "
        f"from file('{path}', LineAsString, 'line String'))"
    )
    frame = (
        f"{scan}, separator=' ', infer_schema=False, truncate_ragged_lines=True)"
        f".select(pl.nth({field - 1}).alias('k'))"
    )
    return questions(command, duck, house, frame)
