"""How many threads can run at once."""

from __future__ import annotations

import contextlib
import math
import os
from collections.abc import Iterator


def usable_cores(root: str = "/") -> int:
    """The cores that the process may run on, or fewer if a container's CPU quota says so."""
    has_affinity = hasattr(os, "sched_getaffinity")
    cores = len(os.sched_getaffinity(0)) if has_affinity else os.cpu_count() or 1
    return max(min([cores, *map(math.ceil, _quotas(root))]), 1)


def _quotas(root: str) -> Iterator[float]:
    """In cores, for the process's cgroup and each above it. A container sees its own as the top."""
    for line in _words(f"{root}proc/self/cgroup"):
        controllers, _, group = line.partition(":")[2].partition(":")
        if controllers and "cpu" not in controllers.split(","):
            continue
        files = ["cpu.cfs_quota_us", "cpu.cfs_period_us"] if controllers else ["cpu.max"]
        steps = group.rstrip("/").split("/")
        for depth in range(1, len(steps) + 1):
            folder = f"{root}sys/fs/cgroup/{controllers}{'/'.join(steps[:depth])}"
            numbers = [word for name in files for word in _words(f"{folder}/{name}")]
            if len(numbers) == 2 and all(map(str.isdigit, numbers)):  # not "max" or -1
                yield int(numbers[0]) / int(numbers[1])


def _words(path: str) -> list[str]:
    with contextlib.suppress(OSError), open(path, "rb") as file:
        return os.fsdecode(file.read()).split()
    return []
