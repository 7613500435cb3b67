"""The benchmarks' inputs: generated from a seed, or built from real files."""

from __future__ import annotations

import gzip
import lzma
import os
import tempfile
from collections.abc import Callable, Iterable
from itertools import islice
from pathlib import Path

import numpy as np
import polars as pl

FOLDER = Path(os.environ.get("HITTERS_BENCH_DATA", Path(tempfile.gettempdir()) / "hitters-bench"))
_STEP = 2_000_000  # rows generated at a time


def cached(name: str, blocks: Callable[[], Iterable[bytes]]) -> Path:
    """The file of this name, which is written first if it is missing."""
    path = FOLDER / name
    if not path.exists():
        FOLDER.mkdir(parents=True, exist_ok=True)
        draft = path.with_suffix(".draft")
        with draft.open("wb") as file:
            file.writelines(blocks())
        draft.rename(path)
    return path


def unpacked(path: Path) -> bytes:
    opener = {".xz": lzma.open, ".gz": gzip.open}.get(path.suffix, open)
    with opener(path, "rb") as file:
        return file.read()


def first_lines(path: Path, count: int) -> list[str]:
    with path.open(encoding="utf-8", errors="replace", newline="\n") as file:
        return [line[:-1] for line in islice(file, count)]


def zipf_ranks(rng: np.random.Generator, count: int, exponent: float, keys: float) -> np.ndarray:
    """Ranks from 1 to `keys`, by inverting the continuous form of Zipf's law."""
    power = 1 - exponent
    return ((1 + rng.random(count) * ((keys + 1) ** power - 1)) ** (1 / power)).astype(np.int64)


def _lines(column: pl.Series) -> bytes:
    return (column.str.join("\n").item() + "\n").encode()


def _steps(rows: int) -> list[int]:
    return [min(_STEP, rows - start) for start in range(0, rows, _STEP)]


def _vocabulary(rng: np.random.Generator, size: int, longest: int) -> pl.Series:
    """Random words, of which the earlier are shorter, as the frequent words of a language are."""
    letters = rng.integers(ord("a"), ord("z") + 1, (size, longest), dtype=np.uint8)
    typical = 1.5 + 0.55 * np.log(np.arange(1, size + 1))
    lengths = np.clip(rng.normal(typical, typical / 3), 1, longest)
    letters[np.arange(longest) >= lengths[:, None]] = 0
    return pl.Series(letters.view(f"S{longest}").ravel().tolist()).cast(pl.String)


def words(real: Path | None, scale: float) -> Path:
    """49M tokens, one a line: a real text split on blanks and repeated, or made-up words."""
    if real:
        times = max(round(3 * scale), 1)
        return cached(
            f"{real.stem}-tokens-{times}.txt",
            lambda: [b"\n".join(unpacked(real).split()) + b"\n"] * times,
        )
    rng, rows = np.random.default_rng(1), int(49e6 * scale)

    def blocks() -> Iterable[bytes]:
        vocabulary = _vocabulary(rng, 800_000, 24)
        for count in _steps(rows):
            yield _lines(vocabulary.gather(zipf_ranks(rng, count, 1.1, len(vocabulary)) - 1))

    return cached(f"words-{rows}.txt", blocks)


def user_keys(rng: np.random.Generator, count: int) -> pl.Series:
    """Keys like user-81726354001, under Zipf's law with exponent 1.05."""
    ranks = zipf_ranks(rng, count, 1.05, 1.5e8)
    return "user-" + pl.Series(10**10 + ranks * 61_803_398_873 % (9 * 10**10)).cast(pl.String)


def users(scale: float) -> Path:
    rng, rows = np.random.default_rng(2), int(50e6 * scale)
    return cached(f"users-{rows}.txt", lambda: (_lines(user_keys(rng, n)) for n in _steps(rows)))


def web_log(real: Path | None, scale: float) -> Path:
    """4M lines of a combined log: a real one repeated, or a made-up one."""
    if real:
        times = max(round(400 * scale), 1)
        return cached(f"{real.stem}-{times}.log", lambda: [unpacked(real)] * times)
    rng, rows = np.random.default_rng(3), int(4e6 * scale)

    def blocks() -> Iterable[bytes]:
        names = _vocabulary(rng, 6000, 24)
        paths = "/" + names[:2000] + "/" + names[2000:4000] + "/" + names[4000:] + ".html"
        for count in _steps(rows):
            frame = pl.DataFrame(
                {
                    "host": zipf_ranks(rng, count, 1.1, 60_000),
                    "path": paths.gather(zipf_ranks(rng, count, 1.1, len(paths)) - 1),
                    "size": rng.integers(100, 99_999, count),
                    "from": paths.gather(zipf_ranks(rng, count, 1.1, len(paths)) - 1),
                }
            )
            line = (
                '2001:db8::{} - - [17/May/2025:10:05:03 +0000] "GET {} HTTP/1.1" 200 {} '
                '"https://www.example.com{}" "Mozilla/5.0 (X11; Linux x86_64; rv:128.0) '
                'Gecko/20100101 Firefox/128.0"'
            )
            yield _lines(frame.select(pl.format(line, *frame.columns)).to_series())

    return cached(f"web-{rows}.log", blocks)


def long_keys(scale: float) -> Path:
    """Keys of 1 KB, most of them different."""
    rng, rows = np.random.default_rng(4), int(500_000 * scale)
    return cached(
        f"long-{rows}.txt",
        lambda: (_lines(user_keys(rng, rows // 10) + "x" * 1008) for _ in range(10)),
    )
