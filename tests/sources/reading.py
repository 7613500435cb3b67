"""Reading a job whose files change after they have been found."""

import io

import pyarrow as pa
import pyarrow.parquet as pq

from hitters import Exact
from hitters.records.selection import select
from hitters.run.job import Control, make_job
from hitters.run.sketching import sketch_job
from tests.support import counts_of


class Meddling(Control):
    """Calls `change` once, at the first progress of the step that has this name."""

    def __init__(self, change, step=None):
        super().__init__()
        self._changes, self._at = [change], step

    def advance(self, size):
        super().advance(size)
        if size and self._at in (None, self.step) and self._changes:
            self._changes.pop()()


def read_after(change, paths, *, midway=False, threads=1, **options):
    """The counts and the damage, if `change` comes before the reading or in the middle of it."""
    job = make_job(paths, select(**options), threads)
    if not midway:
        change()
    sketch, reading = sketch_job(job, Exact(), Meddling(change) if midway else Control())
    assert sketch._partial == bool(reading.damage)
    return counts_of(sketch), " ".join(reading.damage)


def parquet(columns, **options):
    out = io.BytesIO()
    pq.write_table(pa.table(columns), out, **options)
    return out.getvalue()
