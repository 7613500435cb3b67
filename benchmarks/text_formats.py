"""CSV, JSON Lines and words beside DuckDB, ClickHouse and Polars; gzip; memory."""

from __future__ import annotations

import argparse
import json
import sys
import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
import polars as pl

from benchmarks import inputs, peers
from benchmarks.measure import HITTERS, check, print_table, race
from benchmarks.versus import HEADER, versus

SIZE = 520_000_000  # of each input at scale 1
ROWS = 100_000  # generated at a time
BLOCKS = 8  # different ones, which then repeat


def _orders(rng: np.random.Generator) -> pl.DataFrame:
    """A shop's orders, in which one note in twenty needs quotes."""
    notes = pl.Series(["", "gift", "leave at the door", 'ring "twice", then\nwait'])
    return pl.DataFrame(
        {
            "id": rng.integers(10**9, size=ROWS),
            "time": pl.Series(rng.integers(17 * 10**11, 18 * 10**11, ROWS))
            .cast(pl.Datetime("ms"))
            .dt.to_string("%Y-%m-%dT%H:%M:%SZ"),
            "customer": inputs.user_keys(rng, ROWS),
            "product": "sku-" + pl.Series(inputs.zipf_ranks(rng, ROWS, 1.1, 5e4)).cast(pl.String),
            "quantity": rng.integers(1, 12, ROWS),
            "price": rng.integers(50, 30_000, ROWS) / 100,
            "paid": rng.random(ROWS) < 0.9,
            "note": notes.gather(rng.choice(4, ROWS, p=[0.5, 0.2, 0.25, 0.05])),
        }
    )


def _repeated(name: str, head: bytes, blocks: Iterable[bytes], size: int) -> Path:
    """At least `size` bytes: the head, and then the blocks over and over."""

    def content() -> Iterator[bytes]:
        yield head
        written, seen = 0, list(blocks)
        while written < size:
            for block in seen:
                yield block
                written += len(block)
                if written >= size:
                    return

    return inputs.cached(name, content)


def table(real: Path | None, suffix: str, size: int) -> Path:
    if real:
        data = inputs.unpacked(real).rstrip(b"\n") + b"\n"
        head = data[: data.index(b"\n") + 1] if suffix == "csv" else b""
        return _repeated(f"{real.stem}-{size}.{suffix}", head, [data[len(head) :]], size)
    rng = np.random.default_rng(5)
    head = _orders(rng).clear().write_csv().encode() if suffix == "csv" else b""

    def block() -> bytes:
        frame = _orders(rng)
        if suffix == "csv":
            return frame.write_csv(include_header=False).encode()
        item = pl.struct("product", "quantity", "price").alias("item")
        return frame.select("id", "time", "customer", item, "paid", "note").write_ndjson().encode()

    count = BLOCKS if size > SIZE // 10 else 1
    return _repeated(f"orders-{size}.{suffix}", head, (block() for _ in range(count)), size)


def prose(real: Path | None, scale: float) -> Path:
    """A real text, or made-up words in sentences, five to a line."""

    def blocks() -> Iterator[bytes]:
        if real:
            yield inputs.unpacked(real)
            return
        words = pl.Series(inputs.words(None, scale / 5).read_text().split())
        frame = pl.DataFrame({f"w{i}": words[i::10][: len(words) // 10] for i in range(10)})
        frame = frame.with_columns(pl.col("w0").str.to_titlecase())
        sentence = pl.format("{} {} {} {}, {} {} {} {} {} {}.", *frame.columns)
        sentences = frame.select(sentence).to_series().to_list()
        lines = (" ".join(sentences[at : at + 5]) + "\n" for at in range(0, len(sentences), 5))
        yield "".join(lines).encode()

    size = int(SIZE * scale)
    return _repeated(f"{real.stem if real else 'prose'}-{size}.txt", b"", blocks(), size)


def on_csv(path: Path, column: str) -> dict[str, list[str]]:
    return peers.questions(
        "top",
        f"""(select "{column}" k from read_csv('{path}', all_varchar=true))""",
        f"""(select "{column}" k from file('{path}', CSVWithNames, '"{column}" String'))""",
        f"pl.scan_csv('{path}', infer_schema=False).select(k=pl.col('{column}'))",
    )


def on_json(path: Path, field: str) -> dict[str, list[str]]:
    """Each peer is told the path's type, so that it infers nothing and builds no other column."""
    first, *rest = field.split(".")
    duck, house, frame = "varchar", "String", "pl.String"
    for name in reversed(rest):
        duck, house = f'struct("{name}" {duck})', f'Tuple("{name}" {house})'
        frame = f"pl.Struct({{'{name}': {frame}}})"
    column = ".".join(f'"{name}"' for name in (first, *rest))
    member = "".join(f".struct.field('{name}')" for name in rest)
    return peers.questions(
        "top",
        f"(select {column} k from read_ndjson('{path}', columns={{'{first}': '{duck}'}}))",
        f"""(select {column} k from file('{path}', JSONEachRow, '"{first}" {house}'))""",
        f"pl.scan_ndjson('{path}', schema={{'{first}': {frame}}})"
        f".select(k=pl.col('{first}'){member})",
    )


def on_words(path: Path) -> dict[str, list[str]]:
    """The peers get the pattern that defines a word."""
    letters = r"[\pL\pM\p{Nd}]+"
    word = rf"{letters}(?:[\x27\x{{2019}}]{letters})*"
    lines = (
        f"read_csv('{path}', header=false, quote='', escape='', auto_detect=false, "
        "delim=chr(1), columns={'line': 'varchar'})"
    )
    escaped = word.replace("\\", "\\\\")
    return peers.questions(
        "top",
        f"(select unnest(regexp_extract_all(lower(line), '{word}')) k from {lines})",
        f"(select arrayJoin(extractAll(lowerUTF8(line), '{escaped}')) k "
        f"from file('{path}', LineAsString, 'line String'))",
        f"pl.scan_csv('{path}', has_header=False, quote_char=None, separator=chr(1), "
        f"schema={{'k': pl.String}})"
        f".select(pl.col('k').str.to_lowercase().str.extract_all({word!r}))"
        ".explode('k').drop_nulls()",
    )


def on_ascii_words(path: Path) -> dict[str, list[str]]:
    """ClickHouse's fastest splitter, which is right only for ASCII without apostrophes."""
    lines = f"file('{path}', LineAsString, 'line String')"
    words = f"(select arrayJoin(tokens(lower(line))) k from {lines})"
    query = f"select k, count(*) c from {words} group by k order by c desc limit 10"
    return {"ClickHouse ASCII": peers.clickhouse(query)}


def packed(path: Path, field: str, rounds: int) -> list[str]:
    """Beside the library that hitters unpacks with, doing nothing else, and beside gzip."""

    def content() -> Iterator[bytes]:
        packer = zlib.compressobj(3, wbits=31)
        with path.open("rb") as file:
            while block := file.read(2**24):
                yield packer.compress(block)
        yield packer.flush()

    archive = inputs.cached(f"{path.name}.gz", content)
    alone = (
        "import sys; from isal import igzip\nf = igzip.open(sys.argv[1]); b = bytearray(2**18)\n"
    )
    runs = race(
        {
            "hitters": [HITTERS, "top", "-f", field, "-o", "json", archive],
            "alone": [sys.executable, "-c", alone + "while f.readinto(b): pass", archive],
            "gzip": ["gzip", "-t", archive],
            "plain": [HITTERS, "top", "-f", field, "-o", "json", path],
        },
        rounds,
    )
    totals = {json.loads(runs[name].output)["total"] for name in ("hitters", "plain")}
    check(len(totals) == 1, f"the totals differ: {totals}")
    times = (f"{runs[name].seconds:.2f} s" for name in ("hitters", "alone", "gzip"))
    return [archive.name, *times, f"**{runs['hitters'].seconds / runs['alone'].seconds:.2f}**"]


def memory(workload: str, path: Path, options: list[str]) -> list[str]:
    top = [HITTERS, "top", *options, "-o", "json"]
    once, more = race({"once": [*top, path], "more": [*top, *[path] * 10]}, 1).values()
    totals = [json.loads(run.output)["total"] for run in (once, more)]
    check(10 * totals[0] == totals[1], f"the totals are {totals}")
    return [workload, *(f"{run.seconds:.2f} s, {run.megabytes:.0f} MB" for run in (once, more))]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--csv", type=Path, help="a real table (may be .xz or .gz)")
    parser.add_argument("--column", default="product", help="the table's column to count")
    parser.add_argument("--jsonl", type=Path, help="real JSON Lines (may be .xz or .gz)")
    parser.add_argument("--path", default="item.product", help="their path to count")
    parser.add_argument("--text", type=Path, help="real text (may be .xz or .gz)")
    parser.add_argument("--scale", type=float, default=1.0, help="of every input's size")
    parser.add_argument("--rounds", type=int, default=3, help="words, which are slow, get one")
    parser.add_argument("--only", choices=["speed", "words", "gzip", "memory"])
    asked = parser.parse_args()
    size = int(SIZE * asked.scale)
    csv, jsonl = table(asked.csv, "csv", size), table(asked.jsonl, "jsonl", size)
    text, words = prose(asked.text, asked.scale), ["--words", "--lower"]

    def speed() -> Iterator[list[str]]:
        if asked.only != "words":
            for name, path, field, on in (
                ("CSV", csv, asked.column, on_csv),
                ("JSON Lines", jsonl, asked.path, on_json),
            ):
                arguments = ["top", "-f", field, path]
                yield versus(f"{name}, `{field}`", arguments, on(path, field), asked.rounds)
        if asked.only != "speed":
            # Splitting is nearly all the peers' work, so their approximate counts gain nothing.
            exact = {name: run for name, run in on_words(text).items() if name.endswith("exact")}
            rivals = exact | on_ascii_words(text)
            yield versus("`--words --lower`", ["top", *words, text], rivals, 1)

    if asked.only in (None, "speed", "words"):
        print_table(HEADER, speed())
    if asked.only in (None, "gzip"):
        header = ["input", "hitters", "unpacking alone", "`gzip -t`", "time over unpacking"]
        print_table(header, [packed(csv, asked.column, asked.rounds)])
    if asked.only in (None, "memory"):
        cases = [
            ("CSV", csv, ["-f", asked.column]),
            ("JSON Lines", jsonl, ["-f", asked.path]),
            ("words", text, words),
        ]
        print_table(["input", "once", "ten times over"], (memory(*case) for case in cases))


if __name__ == "__main__":
    main()
