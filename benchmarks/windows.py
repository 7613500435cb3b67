"""Windows, prefixes and `watch`: beside plain `top`, and beside DuckDB, ClickHouse and Polars."""

from __future__ import annotations

import argparse
import json
import shlex
import subprocess
import time
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
import polars as pl

from benchmarks import inputs, peers
from benchmarks.measure import HITTERS, Run, check, print_table, race, run

_DAY = 86400
_MIDNIGHT = 1747440000  # 2025-05-17
_ROWS_AT_A_TIME = 500_000


def _addresses(rng: np.random.Generator, count: int) -> pl.Series:
    """Under Zipf's law, from the 131,072 addresses that are set aside for benchmarks."""
    host = pl.Series(inputs.zipf_ranks(rng, count, 1.1, 2**17 - 1) * 40503 % 2**17)
    parts = [(18 + host // 2**16).cast(str), (host // 256 % 256).cast(str), (host % 256).cast(str)]
    return "198." + parts[0] + "." + parts[1] + "." + parts[2]


def _text(lines: pl.Series) -> bytes:
    return (lines.str.join("\n").item() + "\n").encode()


def ordered_log(scale: float) -> Path:
    """One day of a combined log, in order: 5M lines and 1 GB."""
    rng, rows = np.random.default_rng(5), int(5e6 * scale)

    def blocks() -> Iterable[bytes]:
        for start in range(0, rows, _ROWS_AT_A_TIME):
            places = np.arange(start, min(start + _ROWS_AT_A_TIME, rows))
            seconds = pl.Series(_MIDNIGHT + places * _DAY // rows)
            frame = pl.DataFrame(
                {
                    "host": _addresses(rng, len(places)),
                    "time": pl.from_epoch(seconds).dt.strftime("%d/%b/%Y:%H:%M:%S"),
                    "page": inputs.zipf_ranks(rng, len(places), 1.1, 2000),
                    "size": rng.integers(100, 99_999, len(places)),
                }
            )
            line = (
                '{} - - [{} +0000] "GET /articles/{}/index.html HTTP/1.1" 200 {} '
                '"https://www.example.com/articles/" "Mozilla/5.0 (X11; Linux x86_64; rv:128.0) '
                'Gecko/20100101 Firefox/128.0"'
            )
            yield _text(frame.select(pl.format(line, *frame.columns)).to_series())

    return inputs.cached(f"ordered-{rows}.log", blocks)


def timed_addresses(rows: int, windows: int) -> Path:
    """Lines of a time and an address, over so many seconds."""
    rng = np.random.default_rng(6)

    def blocks() -> Iterable[bytes]:
        for start in range(0, rows, _ROWS_AT_A_TIME):
            places = np.arange(start, min(start + _ROWS_AT_A_TIME, rows))
            seconds = pl.Series(_MIDNIGHT + places * windows // rows).cast(str)
            yield _text(seconds + " " + _addresses(rng, len(places)))

    return inputs.cached(f"timed-{rows}-{windows}.txt", blocks)


def _peers(log: Path) -> dict[str, list[str]]:
    """Each prints [minute, count] for every minute's ten busiest addresses.

    They group by the first characters of the time's text, which spares them reading it as a time.
    """
    columns = dict.fromkeys(["k", "a", "b", "t"], "varchar")
    duck = (
        f"select t[2:18] m, k from read_csv('{log}', header=false, quote='', escape='', "
        f"auto_detect=false, delim=' ', strict_mode=false, columns={columns})"
    )
    house = (
        "select splitByChar(' ', line, 4) f, substring(f[4], 2, 17) m, f[1] k "
        f"from file('{log}', LineAsString, 'line String')"
    )
    frame = (
        f"pl.scan_csv('{log}', has_header=False, quote_char=None, separator=' ', "
        "infer_schema=False, truncate_ragged_lines=True)"
        ".select(m=pl.nth(3).str.slice(1, 17), k=pl.nth(0))"
    )
    counts = "select m, k, count(*) c from ({}) group by m, k"
    return {
        "DuckDB": peers.duckdb(
            f"select m, unnest(max(c, 10)) from ({counts.format(duck)}) group by m"
        ),
        "ClickHouse": peers.clickhouse(
            f"select m, toUInt32(c) from ({counts.format(house)}) order by c desc limit 10 by m"
        ),
        "Polars": peers.polars(
            f"{frame}.group_by('m', 'k').len().group_by('m').agg(pl.col('len').top_k(10))"
            ".explode('len')"
        ),
    }


def _figures(result: Run) -> str:
    return f"{result.seconds:.2f} s, {result.megabytes:.0f} MB"


def _check_minutes(ours: Run, theirs: Run) -> None:
    """Ties may be broken differently, so the counts are compared and not the keys."""
    found = [line.split() for line in ours.output.splitlines()]
    exact = [
        (time.strftime("%Y-%m-%dT%H:%M:00Z", time.strptime(minute, "%d/%b/%Y:%H:%M")), count)
        for minute, count in json.loads(theirs.output)
    ]
    check(sorted((row[0], int(row[1])) for row in found) == sorted(exact), "the minutes differ")


def against_peers(log: Path, rounds: int) -> Iterator[list[str]]:
    runs = race(
        {"hitters": [HITTERS, "top", "-f", "ip", "--window", "1m", log], **_peers(log)}, rounds
    )
    ours = runs.pop("hitters")
    for theirs in runs.values():
        _check_minutes(ours, theirs)
    ratio = min(runs.values()).seconds / ours.seconds
    yield [_figures(ours), *map(_figures, runs.values()), f"**{ratio:.1f}x**"]


def against_plain_top(log: Path, rounds: int) -> Iterator[list[str]]:
    commands = [
        "top -f ip",
        "top -f ip --window 1m",
        "top -f ip --window 5m --slide 1m",
        "distinct -f ip --window 1m",
        "top -f ip --by path",
        "top -f ip --distinct path",
        "prefixes -f ip",
    ]
    runs = race({each: [HITTERS, *each.split(), "-o", "json", log] for each in commands}, rounds)
    plain = runs[commands[0]]
    for command, result in runs.items():
        total = sum(json.loads(line)["total"] for line in result.output.splitlines())
        expected = json.loads(plain.output)["total"] * (5 if "--slide" in command else 1)
        check(total == expected, f"{command} counted {total}, not {expected}")
        yield [f"`{command}`", _figures(result), f"{result.seconds / plain.seconds:.2f}x"]


def _piped(path: Path, options: str) -> list[str]:
    command = f"exec {shlex.quote(HITTERS)} watch {options} < <(cat {shlex.quote(str(path))})"
    return ["bash", "-c", command]


def _alert_delay() -> float:
    """The longest of several waits, from the line that passes the limit to the alert."""
    command = [HITTERS, "watch", "--alert", "100", "--window", "1w"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as watch:
        waits = []
        for number in range(11):
            time.sleep(0.013 * number)
            start = time.perf_counter()
            watch.stdin.write(f"k{number}\n".encode() * 101)
            watch.stdin.flush()
            check(json.loads(watch.stdout.readline())["key"] == f"k{number}", "another alert")
            waits.append(time.perf_counter() - start)
        watch.communicate()
    return max(waits[1:])  # the first includes the start-up


def watching(scale: float, rounds: int) -> Iterator[list[str]]:
    rows = int(20e6 * scale)
    path = timed_addresses(rows, 600)
    for name, options in {"arrival time": "-f 2", "event time": "-f 2 --time 1"}.items():
        result = race({name: _piped(path, f"{options} --alert 50%")}, rounds)[name]
        total = sum(json.loads(line)["total"] for line in result.output.splitlines())
        check(total == rows, f"watch counted {total}, not {rows}")
        yield [f"lines a second from a pipe, by {name}", f"{rows / result.seconds / 1e6:.1f}M"]
    yield ["longest wait for an alert", f"{_alert_delay():.2f} s"]
    for windows in (int(1000 * scale), int(10_000 * scale), int(50_000 * scale)):
        path = timed_addresses(100 * windows, windows)
        result = run(_piped(path, "-f 2 --time 1 --window 1s --alert 10"))
        printed = sum('"alert"' not in line for line in result.output.splitlines())
        check(printed == windows, f"watch printed {printed} windows, not {windows}")
        yield [f"memory over {windows:,} windows", f"{result.megabytes:.0f} MB"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--log", type=Path, help="a real combined log in UTC, used as it is")
    parser.add_argument("--scale", type=float, default=1.0, help="of every input's size")
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--only", choices=["peers", "plain", "watch"])
    asked = parser.parse_args()
    if asked.only in (None, "peers"):
        header = ["per-minute `top`: hitters", "DuckDB", "ClickHouse", "Polars", "ratio"]
        print_table(header, against_peers(asked.log or ordered_log(asked.scale), asked.rounds))
    if asked.only in (None, "plain"):
        rows = against_plain_top(asked.log or ordered_log(asked.scale), asked.rounds)
        print_table(["command, with `-o json`", "time and memory", "beside plain `top`"], rows)
    if asked.only in (None, "watch"):
        print_table(["`watch`", "measured"], watching(asked.scale, asked.rounds))


if __name__ == "__main__":
    main()
