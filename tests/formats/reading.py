"""Reading text in this process, in each of the ways that it can be split between threads."""

import gzip
from collections import Counter
from typing import NamedTuple

from hitters import Exact
from hitters.records.column_sink import ColumnSink
from hitters.records.selection import select
from hitters.run.job import Control, make_job
from hitters.run.passes import run_pass
from hitters.run.sketching import sketch_job
from hitters.run.work import Feeding
from tests.support import counts_of


class Found(NamedTuple):
    counts: dict
    skipped: int = 0
    first_skip: str | None = None  # without the file's name
    damage: tuple = ()


def read(path, threads=1, live=False, **options):
    job = make_job(path, select(**options), threads)
    if live:
        job = job._replace(sources=tuple(s._replace(size=None, live=True) for s in job.sources))
    sketch, reading = sketch_job(job, Exact(), Control())
    first = reading.first_skip and reading.first_skip.partition(", ")[2]
    damage = tuple(note.partition(": ")[2] for note in reading.damage)
    return Found(counts_of(sketch), reading.skipped, first, damage)


def read_every_way(path, **options):
    """As one range, as several, and as a stream that threads share. All must agree."""
    packed = path.with_name(f"{path.name}.gz")
    packed.write_bytes(gzip.compress(path.read_bytes(), 1))
    found = read(path, **options)
    for other in (read(path, 5, **options), read(packed, 2, **options)):
        assert other._replace(first_skip=found.first_skip) == found
        # Of several faults on one line, as in an array, any may be named.
        assert str(other.first_skip).split(":")[0] == str(found.first_skip).split(":")[0]
    return found


class Columns(ColumnSink):
    def __init__(self):
        self.sketches, self.rows, self.repeats = {}, 0, Counter()

    def column(self, name):
        if name not in self.sketches:
            self.sketches[name] = Exact()
        return self.sketches[name]._sink("t")

    def add_rows(self, count):
        self.rows += count

    def add_repeats(self, name, count):
        self.repeats[name] += count

    @property
    def counts(self):
        return {name: counts_of(sketch) for name, sketch in self.sketches.items()}


def read_columns(path, **options):
    columns = Columns()
    job = make_job(path, select(**options)._replace(every_column=True), 1)
    run_pass(job, Feeding(lambda: columns), Control(), None)
    return columns


def damaged(rng, data, noise):
    """The bytes with a few put in, taken out or replaced, and sometimes cut short."""
    data = bytearray(data)
    for _ in range(rng.randint(1, 4)):
        at = rng.randrange(len(data) + 1)
        data[at : at + rng.choice([0, 1, 1, 5])] = rng.choices(noise, k=rng.choice([0, 1, 1, 2]))
    return bytes(data[: rng.randrange(len(data) + 1)] if rng.random() < 0.2 else data)
