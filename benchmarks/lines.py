"""`top` and `distinct` on plain text, beside DuckDB, ClickHouse and Polars; memory; start-up."""

from __future__ import annotations

import argparse
import json
import sys
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from benchmarks import inputs, peers
from benchmarks.measure import HITTERS, check, print_table, race, race_calls, run
from benchmarks.versus import HEADER, versus
from hitters import TopK


def speed(files: dict[str, tuple[Path, int | None]], rounds: int) -> Iterator[list[str]]:
    for workload, (path, field) in files.items():
        for command in ("top", "distinct"):
            arguments = [command, path, *(["-f", field] if field else [])]
            yield versus(workload, arguments, peers.on_lines(command, path, field), rounds)


def growth(users: Path, long: Path, rounds: int) -> Iterator[list[str]]:
    cases = {
        "users": [users],
        "users, ten times over": [users] * 10,
        "1 KB keys": [long],
        "1 KB keys, ten times over": [long] * 10,
    }
    for name, paths in cases.items():
        commands = ("top", "distinct", "top --exact", "distinct --exact")
        runs = race({c: [HITTERS, *c.split(), *paths] for c in commands}, min(rounds, 2))
        yield [name, *(f"{r.seconds:.2f} s, {r.megabytes:.0f} MB" for r in runs.values())]


def start_up() -> Iterator[list[str]]:
    path = inputs.cached("ten.txt", lambda: [b"a\nb\n" * 5])
    commands = {"python -c pass": [sys.executable, "-c", "pass"]}
    commands |= {f"hitters {name}": [HITTERS, name, str(path)] for name in ("top", "distinct")}
    for name, result in race(commands, 20).items():
        yield [f"`{name}`", f"{1000 * result.seconds:.0f} ms"]


def lists(files: dict[str, Path], rounds: int) -> Iterator[list[str]]:
    for name, path in files.items():
        with path.open(encoding="utf-8", errors="replace") as file:
            keys = file.read(100_000_000).split("\n")[:10_000_000]
        top = TopK()
        top.update(keys)
        key, count = Counter(keys).most_common(1)[0]
        check(top[key].lower <= count <= top[key].upper, f"{key} is outside its bounds")
        calls = {"ours": lambda k=keys: TopK().update(k), "theirs": lambda k=keys: Counter(k)}
        ours, theirs = (1e9 * seconds / len(keys) for seconds in race_calls(calls, rounds).values())
        yield [name, f"{ours:.1f} ns", f"{theirs:.1f} ns", f"**{theirs / ours:.1f}x**"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--text", type=Path, help="real text, for the tokens (may be .xz or .gz)")
    parser.add_argument("--log", type=Path, help="a real combined log (may be .xz or .gz)")
    parser.add_argument("--scale", type=float, default=1.0, help="of every input's size")
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--only", choices=["speed", "growth", "start-up", "lists"])
    asked = parser.parse_args()
    tokens, users = inputs.words(asked.text, asked.scale), inputs.users(asked.scale)
    log = inputs.web_log(asked.log, asked.scale)
    if asked.only in (None, "speed"):
        files = {"tokens": (tokens, None), "users": (users, None), "log, field 7": (log, 7)}
        print_table(HEADER, speed(files, asked.rounds))
        count = json.loads(run([HITTERS, "distinct", "--exact", "-o", "json", users]).output)
        print(f"\nusers: {count['total']:,} keys, {count['estimate']:,} different")
    if asked.only in (None, "growth"):
        header = ["input", "`top`", "`distinct`", "`top --exact`", "`distinct --exact`"]
        print_table(header, growth(users, inputs.long_keys(asked.scale), asked.rounds))
    if asked.only in (None, "start-up"):
        print_table(["on ten lines", "time"], start_up())
    if asked.only in (None, "lists"):
        header = ["list of strings", "`TopK.update`", "`Counter`", "ratio"]
        print_table(header, lists({"tokens": tokens, "users": users}, asked.rounds))


if __name__ == "__main__":
    main()
