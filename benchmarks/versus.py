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
) -> list[str]:
    """A row of the table. `arguments` start with `top` or `distinct`."""
    runs = race({"hitters": [HITTERS, *arguments, "-o", "json"], **peers}, rounds)
    ours = runs.pop("hitters")
    exact = [json.loads(run.output) for name, run in runs.items() if name.endswith("exact")]
    check(all(answer == exact[0] for answer in exact), f"the peers disagree: {exact}")
    _check_ours(json.loads(ours.output), exact[0])
    cells = []
    for peer in PEERS:
        name = min((name for name in runs if name.startswith(peer)), key=runs.__getitem__)
        cells.append(f"{_figures(runs[name])} ({name.split()[-1]})")
    ratio = min(runs.values()).seconds / ours.seconds
    return [workload, f"`{arguments[0]}`", _figures(ours), *cells, f"**{ratio:.1f}x**"]


def _figures(run: Run) -> str:
    return f"{run.seconds:.2f} s, {run.megabytes:.0f} MB"


def _check_ours(ours: dict, exact: list | int) -> None:
    if isinstance(exact, int):
        check(ours["lower"] <= exact <= ours["upper"], f"{exact} is outside {ours}")
        return
    check(len(ours["items"]) == len(exact), f"expected {len(exact)} rows")
    for item, (key, count) in zip(ours["items"], exact, strict=True):
        inside = item["lower"] <= count <= item["upper"]
        check(item["key"] == str(key) and inside, f"expected {key} {count}, found {item}")
