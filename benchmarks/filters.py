"""Filtered questions on a day of web traffic, beside DuckDB and Polars."""

from __future__ import annotations

import argparse
import shlex
from collections.abc import Iterator
from pathlib import Path
from statistics import geometric_mean

from benchmarks import peers
from benchmarks.measure import print_table
from benchmarks.versus import versus
from benchmarks.web_day import web_day

_STAMP = "[%d/%b/%Y:%H:%M:%S%z]"
Questions = dict[str, list[str]]


def _top(duck: str, frame: str) -> Questions:
    questions = peers.questions("top", f"({duck})", "", frame)
    return {name: command for name, command in questions.items() if "ClickHouse" not in name}


def on_log(path: Path, fields: int, sql: str, expression: str) -> Questions:
    """The peers split a line at its blanks, as far as they must, and do not check its form."""
    names = ["k", *(f"c{number}" for number in range(2, fields + 1))]
    duck = (
        f"read_csv('{path}', header=false, quote='', escape='', auto_detect=false, delim=' ', "
        f"strict_mode=false, columns={dict.fromkeys(names, 'varchar')})"
    )
    frame = (
        f"pl.scan_csv('{path}', has_header=False, quote_char=None, separator=' ', "
        "infer_schema=False, truncate_ragged_lines=True)"
        f".select(pl.nth(n).alias(name) for n, name in enumerate({names}))"
    )
    return _top(f"select k from {duck} where {sql}", f"{frame}.filter({expression}).select('k')")


def questions(folder: Path) -> Iterator[tuple[str, Path, Questions]]:
    log, csv, parquet = (folder / f"web.{suffix}" for suffix in ("log", "csv", "parquet"))
    errors = "try_cast(c9 as int) >= 400", "pl.col('c9').cast(pl.Int32, strict=False) >= 400"
    yield "-f ip --where 'status >= 400'", log, on_log(log, 9, *errors)
    yield (
        "-f path --where 'status = 404 and method = GET'",
        csv,
        _top(
            f"select path k from read_csv('{csv}') where status = 404 and method = 'GET'",
            f"pl.scan_csv('{csv}').filter(status=404, method='GET').select(k='path')",
        ),
    )
    yield (
        "-f ip --where 'status = 404'",
        parquet,
        _top(
            f"select ip k from read_parquet('{parquet}') where status = 404",
            f"pl.scan_parquet('{parquet}').filter(status=404).select(k='ip')",
        ),
    )
    time, first = f"strptime(c4 || c5, '{_STAMP}')", "timestamptz '2026-03-02 14:00:00+00'"
    minute = "pl.datetime(2026, 3, 2, 14, {}, time_zone='UTC')".format
    span = (
        f"{time} between {first} and {first} + interval 1199 seconds",
        f"(pl.col('c4') + pl.col('c5')).str.to_datetime('{_STAMP}')"
        f".is_between({minute(0)}, {minute(20)}, closed='left')",
    )
    yield "-f ip --since '2026-03-02 14:00' --until '2026-03-02 14:20'", log, on_log(log, 5, *span)


def rows(folder: Path, rounds: int) -> Iterator[list[str]]:
    ratios = []
    for options, path, rivals in questions(folder):
        _, _, *row = versus("", ["top", *shlex.split(options), path], rivals, rounds)
        ratios.append(float(row[-1].strip("*x")))
        yield [f"`{options} {path.name}`", *row]
    yield ["geometric mean", "", "", "", f"**{geometric_mean(ratios):.1f}x**"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--log", type=Path, help="a combined log to draw from (may be .xz or .gz)")
    parser.add_argument("--scale", type=float, default=1.0, help="of the input's size")
    parser.add_argument("--rounds", type=int, default=3)
    asked = parser.parse_args()
    header = ["`hitters top`", "hitters", "DuckDB", "Polars", "ratio"]
    print_table(header, rows(web_day(asked.log, asked.scale), asked.rounds))


if __name__ == "__main__":
    main()
