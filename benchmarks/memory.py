"""Peak memory under --memory, over algorithms, formats, key lengths and threads."""

from __future__ import annotations

import argparse
import shlex
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq

from benchmarks import inputs
from benchmarks.measure import HITTERS, print_table, run
from hitters.sketches.registry import algorithms_of

LIMITS = (64, 256)  # in MB
_MOST_OVER = 1.1
_EXEMPT = "`top`, Parquet that PyArrow reads"  # the manual puts PyArrow on top of the limit
_BYTES = 150_000_000  # of each input at scale 1
_SLOW = ("bdw-optimal", "dyadic", "stable", "ams", "exact")  # or, like the last, not limited


def _events(width: int, size: int) -> pl.DataFrame:
    """A day's events, whose keys have about `width` bytes and are mostly different."""
    rng, rows = np.random.default_rng(width), size // (width + 30)
    numbers = pl.Series(inputs.zipf_ranks(rng, rows, 1.01, 1e12)).cast(pl.String)
    return pl.DataFrame(
        {
            "key": numbers.str.pad_end(width, "x"),
            "group": inputs.zipf_ranks(rng, rows, 1.2, 1000),
            "time": 1_772_409_600 + np.arange(rows) * 86_400 // rows,
        }
    )


def events(suffix: str, width: int, scale: float) -> Path:
    size = int(_BYTES * scale)

    def blocks() -> Iterator[bytes]:
        frame, out = _events(width, size), pa.BufferOutputStream()
        if suffix.endswith("parquet"):
            codec = "gzip" if suffix.startswith("gzip") else "snappy"  # PyArrow reads the first
            pq.write_table(frame.to_arrow(), out, compression=codec)
            yield out.getvalue()
        else:
            yield (frame.write_csv() if suffix == "csv" else frame.write_ndjson()).encode()

    return inputs.cached(f"memory-{width}-{size}.{suffix}", blocks)


def cases(scale: float) -> Iterator[tuple[str, list[tuple[str, Path]]]]:
    """Each row's name, with the commands and inputs of which it gives the highest peak."""
    tables = [events("csv", width, scale) for width in (12, 300, 8000)]
    short, saved = tables[0], inputs.FOLDER / "memory.hit"
    for command in ("top", "distinct"):
        names = [name for name in algorithms_of(command) if name not in _SLOW]
        some = tables if command == "top" else tables[:1]
        runs = [(f"{command} --algorithm {name}", path) for name in names for path in some]
        yield f"`{command}`, each algorithm", runs
    formats = [events(suffix, 1000, scale) for suffix in ("jsonl", "parquet", "gzip.parquet")]
    yield "`top`, JSON Lines and Parquet", [("top", path) for path in formats[:2]]
    yield _EXEMPT, [("top", formats[2])]
    for options in (
        "top -j 32",
        "distinct --exact",
        "distinct --exact -j 32",
        "top --by group",
        "top --window 1m",
        f"top --window 1m --save {saved}",
        "top --window 1w --exact",
        "profile",
    ):
        yield f"`{options.replace(str(saved), 'FILE')}`", [(options, short), (options, tables[1])]


def peak(options: str, path: Path, limit: int, times: int) -> float:
    words = shlex.split(options)
    words += [] if words[0] == "profile" else ["-f", "key"]
    return run([HITTERS, *words, "--memory", f"{limit}MB", "-o", "json", *[path] * times]).megabytes


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scale", type=float, default=1.0, help="of every input's size")
    parser.add_argument("--times", type=int, default=10, help="how often the long runs read it")
    parser.add_argument("--only", default="", help="the rows whose names have this text")
    asked, over = parser.parse_args(), []
    grid = [(limit, times) for limit in LIMITS for times in sorted({1, asked.times})]

    def rows() -> Iterator[list[str]]:
        for name, runs in cases(asked.scale):
            if asked.only in name:
                peaks = [max((peak(*each, *cell), *each) for each in runs) for cell in grid]
                pairs = [] if name == _EXEMPT else zip(peaks, grid, strict=True)
                over.extend(
                    (*worst, cell) for worst, cell in pairs if worst[0] > _MOST_OVER * cell[0]
                )
                yield [name, *(f"{worst[0]:.0f} MB" for worst in peaks)]

    print_table(["command", *(f"{limit}MB, {times}x the input" for limit, times in grid)], rows())
    if over:
        raise SystemExit("\n".join(["more than 10% over the limit:", *map(str, over)]))


if __name__ == "__main__":
    main()
