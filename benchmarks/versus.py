"""hitters against the peers on one question: the times, with every answer checked."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence

from benchmarks.measure import HITTERS, Run, check, race

PEERS = ("DuckDB", "ClickHouse", "Polars")
HEADER = ("workload", "command", "hitters", *PEERS, "ratio")


def versus(
    workload: str,
    arguments: Sequence[object],
    peers: Mapping[str, Sequence[object]],
    rounds: int,
    floor: Sequence[object] = (),
) -> list[str]:
    """A row of the table. `arguments` start with `top` or `distinct`.

    A first round, which also fills the page cache, finds each peer's faster query; the timed
    `rounds` follow. With a `floor` command, the row ends with hitters' time as a multiple of that.
    """
    commands = {"hitters": [HITTERS, *arguments, "-o", "json"], **peers}
    first = race(commands, 1)
    exact = [json.loads(run.output) for name, run in first.items() if name.endswith("exact")]
    check(all(_counts(each) == _counts(exact[0]) for each in exact), f"the peers disagree: {exact}")
    _check_ours(json.loads(first["hitters"].output), exact[0])
    queries = ([name for name in peers if name.startswith(peer)] for peer in PEERS)
    best = [min(names, key=first.__getitem__) for names in queries if names]
    again = {name: commands[name] for name in ["hitters", *best]}
    runs = race({**again, "floor": floor} if floor else again, rounds)
    ours, *theirs = (min(first[name], runs[name]) for name in again)
    cells = [f"{_figures(run)} ({n.split()[-1]})" for n, run in zip(best, theirs, strict=True)]
    ratios = [f"**{min(theirs).seconds / ours.seconds:.1f}x**"]
    ratios += [f"{ours.seconds / runs['floor'].seconds:.1f}"] if floor else []
    return [workload, f"`{arguments[0]}`", _figures(ours), *cells, *ratios]


def _figures(run: Run) -> str:
    return f"{run.seconds:.2f} s, {run.megabytes:.0f} MB"


def _counts(exact: list | int) -> list | int:
    """Tied keys may come in any order, so only the counts must agree."""
    return exact if isinstance(exact, int) else [count for _, count in exact]


def _check_ours(ours: dict, exact: list | int) -> None:
    if isinstance(exact, int):
        check(ours["lower"] <= exact <= ours["upper"], f"{exact} is outside {ours}")
        return
    items = {item["key"]: item for item in ours["items"]}
    check(len(items) == len(exact), f"expected {len(exact)} rows")
    for key, count in exact:
        item = items.get(str(key), {"lower": 0, "upper": ours["ceiling"]})
        check(item["lower"] <= count <= item["upper"], f"expected {key} {count}, found {item}")
        check(str(key) in items or count == exact[-1][1], f"{key} is missing")
