"""The grid of a published comparison of heavy-hitter algorithms, and LogLog on Shakespeare."""

from __future__ import annotations

import argparse
import contextlib
import os
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from benchmarks import inputs
from benchmarks.measure import check, print_table
from hitters import TopK
from hitters.common.errors import ParameterError
from hitters.common.parameters import size_text
from hitters.records.selection import select
from hitters.run.job import Control, make_job
from hitters.sketches.registry import SKETCHES
from hitters.study.advice import keeps_its_promise
from hitters.study.grid import run_seeds
from hitters.study.sample import Sample, read_sample, sample_of
from hitters.study.trials import number_trial, top_trial

SMALL_WORDS, LARGE_WORDS = 10_000_000, 321_320_640
ENTRIES = {entry.algorithm: entry for entry in SKETCHES if entry.command in ("top", "distinct")}
# The algorithm, phi, eps and delta; then the published seconds and failed runs. Where the study
# gave no phi or delta, they are 0.01 (0.02 beside an eps of 0.01) and 0.01.
SMALL = [
    ("bdw-simple", 0.01, 0.005, 0.01, "159.7", "0/10"),
    ("bdw-simple", 0.01, 0.01, 0.01, "15.5", "2/10"),
    ("bdw-simple", 0.02, 0.007, 0.001, "45.2", "0/10"),
    ("bdw-simple", 0.02, 0.01, 0.001, "24.6", "1/10"),
    ("bdw-optimal", 0.01, 0.005, 0.01, "7,935", ""),
    ("bdw-optimal", 0.01, 0.01, 0.01, "7,736", ""),
    ("bdw-optimal", 0.02, 0.02, 0.01, "13,776", ""),
    ("bdw-optimal", 0.02, 0.01, 0.01, "14,766", ""),
    *(
        (name, phi, eps, 0.01, "", "")
        for name in ("misra-gries", "space-saving", "count-min", "topk")
        for phi, eps in [(0.01, 0.005), (0.02, 0.007), (0.02, 0.01)]
    ),
]
LARGE = [
    ("bdw-simple", 0.01, 0.001, 0.001, "22,125", ""),
    ("bdw-simple", 0.01, 0.001, 0.01, "10,630", ""),
    ("bdw-simple", 0.01, 0.0008, 0.1, "11,907", ""),
    ("bdw-simple", 0.02, 0.0008, 0.02, "23,036", ""),
    ("bdw-optimal", 0.01, 0.005, 0.01, "did not run", ""),
    ("misra-gries", 0.02, 0.01, 0.01, "44.3", ""),
    ("misra-gries", 0.01, 0.001, 0.01, "41.0", ""),
    ("misra-gries", 0.01, 0.0005, 0.01, "44.2", ""),
    ("misra-gries", 0.01, 0.0002, 0.01, "40.6", ""),
    ("misra-gries", 0.01, 0.0001, 0.01, "40.8", ""),
    ("topk", 0.01, 0.0001, 0.01, "", ""),
]
HEADER = "algorithm|phi|eps|delta|seconds|memory|precision|recall|error / eps|failed"


def words_of(path: Path, limit: int) -> Sample:
    """Runs of the letters a to z, after lower-casing."""
    job = make_job(path, select(format="lines", match="[a-z]+", lower=True), 1)
    return read_sample(job, limit, Control())[0]


def runner(runs: int) -> partial[list[object]]:
    return partial(run_seeds, runs=runs, threads=os.cpu_count() or 1, control=Control())


def grid(sample: Sample, rows: list[tuple], runs: int) -> Iterator[list[object]]:
    for name, phi, eps, delta, *published in rows:
        found = top_trial(sample, ENTRIES[name], phi, eps, delta, runner(runs))
        check(keeps_its_promise(found), f"more failed runs than delta allows: {found}")
        yield [
            *(name, phi, eps, found["delta"] or ""),
            *(f"{found['seconds']:.3g}", size_text(found["bytes"])),
            *(
                f"{value:.2f}"
                for value in (found["precision"], found["recall"], found["error"] / eps)
            ),
            f"{found['failed']}/{found['runs']}",
            *published,
        ]


def repeated(corpus: Path, words: int) -> Sample:
    whole = words_of(corpus, words)
    times, rest = divmod(words, whole.keys)
    last = words_of(corpus, rest).batches if rest else []
    print(f"\nThe corpus has {whole.keys:,} words, and is repeated to make {words:,}.")
    return sample_of(whole.batches * times + last, whole.truth._kind)


def small_counters(sample: Sample, runs: int) -> Iterator[list[object]]:
    truth = sample.moment(0)
    for name, entry in ENTRIES.items():
        if entry.command == "distinct" and name:
            with contextlib.suppress(ParameterError):  # none of its sizes is so small
                # Some keep half of their memory for the start, when they count exactly.
                found = number_trial(sample, entry, truth, 0.01, runner(1), memory=512)
                memory = 512 if found["bytes"] <= 256 else 256
                found = number_trial(sample, entry, truth, 0.01, runner(runs), memory=memory)
                figures = f"{found['bias']:+.1%}", f"{found['error']:.1%}"
                yield [name, found["bytes"], *figures, f"{found['failed']}/{runs}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--corpus", type=Path, help="English text, such as Wikipedia's")
    parser.add_argument("--plays", type=Path, help="Shakespeare's works")
    parser.add_argument("--scale", type=float, default=1.0, help="of the words and the runs")
    parser.add_argument("--only", choices=["small", "large", "loglog"])
    asked = parser.parse_args()
    corpus, scale = asked.corpus or inputs.words(None, asked.scale / 3), asked.scale
    header = [*HEADER.split("|"), "published seconds", "published failed"]
    if asked.only in (None, "small"):
        sample, top = words_of(corpus, int(SMALL_WORDS * scale)), TopK()
        sample.feed(top)
        print(f"\n{sample.keys:,} words, {sample.moment(0):,} different.", end=" ")
        print(f"The default TopK's top ten is certain: {top.ranking(10).certain}.")
        print_table(header, grid(sample, SMALL, max(int(100 * scale), 1)))
    if asked.only in (None, "large"):
        print_table(header, grid(repeated(corpus, int(LARGE_WORDS * scale)), LARGE, 2))
    if asked.only in (None, "loglog"):
        sample = words_of(asked.plays or corpus, 10**6)
        print(f"\n{sample.keys:,} words, {sample.moment(0):,} different.")
        header = ["algorithm", "bytes", "bias", "error", "99% interval failed"]
        print_table(header, small_counters(sample, max(int(1000 * scale), 1)))


if __name__ == "__main__":
    main()
