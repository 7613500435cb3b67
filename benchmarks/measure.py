"""Timing whole processes and calls, and printing the results."""

from __future__ import annotations

import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

HITTERS = str(Path(sys.executable).with_name("hitters"))

# A child's peak memory starts from its parent's, so a small process stands between the two.
_LAUNCHER = """
import os, sys, time
start = time.perf_counter()
child = os.posix_spawnp(sys.argv[2], sys.argv[2:], os.environ)
_, status, usage = os.wait4(child, 0)
os.write(int(sys.argv[1]), f"{time.perf_counter() - start} {usage.ru_maxrss}".encode())
sys.exit(os.waitstatus_to_exitcode(status))
"""


class Run(NamedTuple):
    seconds: float
    megabytes: float  # peak resident memory
    output: str


def run(command: Sequence[object]) -> Run:
    reader, writer = os.pipe()
    launch = [sys.executable, "-I", "-S", "-c", _LAUNCHER, str(writer), *map(str, command)]
    done = subprocess.run(launch, capture_output=True, pass_fds=[writer], check=False)
    os.close(writer)
    with open(reader) as figures:
        if done.returncode:
            raise SystemExit(f"{command} failed: {done.stderr.decode()}")
        seconds, peak = map(float, figures.read().split())
    unit = 2**20 if sys.platform == "darwin" else 2**10
    return Run(seconds, peak / unit, done.stdout.decode(errors="replace"))


def race(commands: Mapping[str, Sequence[object]], rounds: int) -> dict[str, Run]:
    """Each command's fastest run. They take turns, so that a slow spell hits all alike."""
    runs = [{name: run(command) for name, command in commands.items()} for _ in range(rounds)]
    return {name: min(each[name] for each in runs) for name in commands}


def race_calls(calls: Mapping[str, Callable[[], object]], rounds: int) -> dict[str, float]:
    """The same for functions, in seconds."""
    best = dict.fromkeys(calls, float("inf"))
    for _ in range(rounds):
        for name, call in calls.items():
            start = time.perf_counter()
            call()
            best[name] = min(best[name], time.perf_counter() - start)
    return best


def check(condition: object, problem: str) -> None:
    if not condition:
        raise SystemExit(f"wrong answer: {problem}")


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """As Markdown, a row as soon as it is known."""
    print("\n| " + " | ".join(header) + " |\n|" + "---|" * len(header))
    for row in rows:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
