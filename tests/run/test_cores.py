import os

import pytest

from hitters.run.cores import usable_cores


@pytest.mark.parametrize(
    ("groups", "files", "expected"),
    [
        ("0::/", {"cpu.max": "250000 100000"}, 3),
        ("0::/", {"cpu.max": "max 100000"}, 64),
        ("0::/", {"cpu.max": "5000 100000"}, 1),
        ("0::/a/b", {"a/cpu.max": "200000 100000", "a/b/cpu.max": "800000 100000"}, 2),
        ("3:cpu,cpuacct:/pod/1\n2:cpuset:/", {"cpu,cpuacct/cpu.cfs_quota_us": "400000"}, 4),
        ("3:cpu,cpuacct:/", {"cpu,cpuacct/cpu.cfs_quota_us": "-1"}, 64),
        ("", {}, 64),
    ],
)
def test_a_quota_limits_the_cores(groups, files, expected, write, tmp_path, monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    write(groups, "proc/self/cgroup")
    for name, text in {"cpu,cpuacct/cpu.cfs_period_us": "100000", **files}.items():
        write(f"{text}\n", f"sys/fs/cgroup/{name}")
    assert usable_cores(f"{tmp_path}/") == expected
