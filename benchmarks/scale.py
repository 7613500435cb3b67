"""Sketches on Dask and Spark beside their own counting; loading Redis; bytes sent; roll-ups."""

from __future__ import annotations

import argparse
import io
import os
import tempfile
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

import hitters
from benchmarks import inputs
from benchmarks.measure import HITTERS, check, print_table, race_calls, run
from hitters import DataSketchesHLL, Distinct, RedisHyperLogLog, TopK
from tests.servers import redis_server, spark_session

CORES = os.cpu_count() or 1
FILES = 20
HEADER = ("question", "hitters", "time", "peer", "time", "ratio")


def named(numbers: np.ndarray) -> pl.Series:
    return "user-" + pl.Series(10**10 + numbers * 61_803_398_873 % (9 * 10**10)).cast(pl.String)


def parquet(scale: float, files: int = FILES) -> Path:
    """100M rows: each of 10M keys once, and the other rows drawn from them by Zipf's law."""
    fresh = int(10e6 * scale) // FILES

    def blocks(number: int) -> list[bytes]:
        rng, file = np.random.default_rng(number), io.BytesIO()
        drawn = inputs.zipf_ranks(rng, 9 * fresh, 1.05, FILES * fresh)
        ranks = np.concatenate([drawn, np.arange(number * fresh, (number + 1) * fresh) + 1])
        keys = pl.DataFrame({"key": named(rng.permutation(ranks))})
        keys.write_parquet(file, compression="snappy", row_group_size=2**20)
        return [file.getvalue()]

    folder = inputs.FOLDER / f"keys-{10 * FILES * fresh}"
    folder.mkdir(parents=True, exist_ok=True)
    for number in range(files):
        inputs.cached(f"{folder.name}/{number:02}.parquet", lambda n=number: blocks(n))
    return folder


def timed(calls: Mapping[str, Callable[[], Any]], rounds: int) -> tuple[dict, dict]:
    """Each call's least time, and its answer."""
    answers: dict[str, Any] = {}
    keeping = {name: lambda n=name: answers.update({n: calls[n]()}) for name in calls}
    return race_calls(keeping, rounds), answers


def row(question: str, ours: str, peer: str, seconds: Mapping[str, float]) -> list[str]:
    cells = [cell for name in (ours, peer) for cell in (f"`{name}`", f"{seconds[name]:.2f} s")]
    return [question, *cells, f"**{seconds[peer] / seconds[ours]:.1f}x**"]


def check_top(top: TopK, exact: Mapping[str, int]) -> None:
    for (key, count), (_, ours) in zip(exact.items(), top.most_common(len(exact)), strict=True):
        check(top[key].lower <= count <= top[key].upper, f"{key} is outside its bounds")
        check(ours.lower <= count <= ours.upper, f"the row of {key} has another count")


def on_dask(path: Path, column: str, rounds: int) -> Iterator[list[str]]:
    import dask.dataframe as dd
    from distributed import Client

    import hitters.dask
    from hitters.run.dask_client import local_cluster

    def keys() -> Any:
        return dd.read_parquet(path, columns=[column])[column]

    with local_cluster(CORES) as cluster, Client(cluster) as client:
        keys().map_partitions(lambda part: part[:9]).value_counts().compute()  # imports, cache
        hitters.dask.sketch(keys().partitions[:CORES])
        calls = {
            "scan(client=...)": lambda: hitters.scan(path, field=column, client=client),
            "dask.sketch": lambda: hitters.dask.sketch(keys()),
            "value_counts().nlargest()": lambda: keys().value_counts().nlargest(10).compute(),
        }
        seconds, answers = timed(calls, rounds)
    *ours, peer = calls
    for name in ours:
        check_top(answers[name], answers[peer].to_dict())
        yield row("top 10 on Dask", name, peer, seconds)


def on_spark(path: Path, column: str, rounds: int) -> Iterator[list[str]]:
    from pyspark.sql import functions as f

    import hitters.spark

    settings = {"spark.driver.memory": "3g", "spark.sql.shuffle.partitions": "200"}
    with spark_session(CORES, settings) as spark:

        def calls_on(frame: Any) -> dict[str, Callable[[], Any]]:
            return {
                "spark.sketch": lambda: hitters.spark.sketch(frame, column),
                "groupBy().count()": lambda: dict(
                    frame.groupBy(column).count().orderBy(f.desc("count")).take(10)
                ),
                "approx_top_k": lambda: frame.agg(f.expr(f"approx_top_k({column}, 10)")).first()[0],
                "spark.sketch(sketch=Distinct)": lambda: hitters.spark.sketch(
                    frame, column, sketch=Distinct
                ),
                "approx_count_distinct": lambda: frame.agg(f.approx_count_distinct(column)).first()[
                    0
                ],
            }

        frame = spark.read.parquet(str(path)).select(column).dropna()
        timed(calls_on(frame.limit(100_000).repartition(CORES)), 1)  # warm Java and the workers
        scan = {"scan(client=spark)": lambda: hitters.scan(path, field=column, client=spark)}
        seconds, answers = timed(calls_on(frame) | scan, rounds)
    top, exact, rough, distinct, rough_count, scanned = answers.values()
    check_top(scanned, exact)
    check_top(top, exact)
    check(rough[0][0] == next(iter(exact)), "approx_top_k has another first key")
    count = distinct.estimate()
    check(count == top.distinct() or top.distinct().exact, "the two sketches' counts differ")
    check(abs(rough_count / count.estimate - 1) < 0.25, f"{rough_count} is far from {count}")
    for ours in ("scan(client=spark)", "spark.sketch"):
        for peer in ("groupBy().count()", "approx_top_k"):
            yield row("top 10 on Spark", ours, peer, seconds)
    question = f"distinct on Spark ({count.estimate:,} against {rough_count:,})"
    yield row(question, "spark.sketch(sketch=Distinct)", "approx_count_distinct", seconds)


def into_redis(scale: float, rounds: int) -> Iterator[list[str]]:
    import redis

    keys = named(np.arange(int(10e6 * scale))).to_list()
    path = inputs.cached(f"redis-{len(keys)}.txt", lambda: ["\n".join(keys).encode()])
    with redis_server() as port, redis.Redis("127.0.0.1", port) as client:

        def pfadd() -> None:
            pipe = client.pipeline(transaction=False)
            for start in range(0, len(keys), 1000):
                if len(pipe.pfadd("theirs", *keys[start : start + 1000])) == 100:
                    pipe.execute()
            pipe.execute()

        def library() -> None:
            sketch = RedisHyperLogLog()
            sketch.update(keys)
            hitters.merge_into_redis(sketch, "library", client=client)

        command = [HITTERS, "distinct", "--save", f"redis://127.0.0.1:{port}/0/command", path]
        peer = "PFADD, 1,000 keys a command, pipelined"
        calls = {"update, merge_into_redis": library, "distinct --save": lambda: run(command)}
        seconds = race_calls({**calls, peer: pfadd}, rounds)
        values = {
            hitters.to_redis(hitters.from_redis(client.get(key)), sparse=False)
            for key in ("theirs", "library", "command")
        }
    check(len(values) == 1, "the registers differ")
    for name in calls:
        yield row(f"{len(keys):,} keys into Redis", name, peer, seconds)


def traffic(path: Path, column: str) -> Iterator[list[str]]:
    first = min(path.glob("*.parquet")) if path.is_dir() else path
    for kind in (TopK, Distinct, RedisHyperLogLog, DataSketchesHLL):
        sketch = hitters.scan(first, field=column, sketch=kind, threads=1)
        yield [f"`{kind.__name__}`", f"{sketch.total():,}", f"{len(sketch.to_bytes()):,}"]


def roll_ups(scale: float) -> Iterator[list[str]]:
    rng, most = np.random.default_rng(5), max(int(10_000 * scale), 10)
    with tempfile.TemporaryDirectory() as folder:
        for day in range(most):
            sketch = TopK()
            sketch.update(inputs.user_keys(rng, 2000))
            Path(folder, f"{day}.hit").write_bytes(sketch.to_bytes())
        for files, pattern in ((most // 10, "*0.hit"), (most, "*.hit")):
            merging = run([HITTERS, "merge", "-O", Path(folder, "sum"), Path(folder, pattern)])
            check(hitters.load(Path(folder, "sum")).total() == 2000 * files, "wrong total")
            yield [f"{files:,}", f"{merging.seconds:.2f} s", f"{merging.megabytes:.0f} MB"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parquet", type=Path, help="a real file or folder")
    parser.add_argument("--column", default="key", help="its column of text keys")
    parser.add_argument("--scale", type=float, default=1.0, help="of every input's size")
    parser.add_argument("--rounds", type=int, default=1)
    parser.add_argument("--only", choices=["dask", "spark", "redis", "traffic", "roll-ups"])
    asked = parser.parse_args()

    def table(files: int = FILES) -> Path:
        return asked.parquet or parquet(asked.scale, files)

    if asked.only in (None, "dask"):
        print_table(HEADER, on_dask(table(), asked.column, asked.rounds))
    if asked.only in (None, "spark"):
        print_table(HEADER, on_spark(table(), asked.column, asked.rounds))
    if asked.only in (None, "redis"):
        print_table(HEADER, into_redis(asked.scale, asked.rounds))
    if asked.only in (None, "traffic"):
        print_table(["sketch", "rows in the partition", "bytes"], traffic(table(1), asked.column))
    if asked.only in (None, "roll-ups"):
        print_table(["saved sketches", "`merge`", "memory"], roll_ups(asked.scale))


if __name__ == "__main__":
    main()
