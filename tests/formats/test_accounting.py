"""In every format, the records read are those kept, filtered out, and skipped with a cause."""

import random

import pytest

from hitters import Exact
from hitters.records.selection import select
from hitters.run.job import Control, make_job
from hitters.run.reading import AllSkippedError
from hitters.run.sketching import sketch_job
from tests.records.conditions.test_against_duckdb import WRITERS, random_condition, random_rows

JUNK = ["junk", '{"id": ', "[1]", "1,2,3,4,5,6,7,8,9", "1\t2\t3\t4\t5\t6\t7", "|", "7"]
ROWS, JUNK_LINES = 60, 12


def with_junk(path, rng):
    """Returns how many records were added."""
    if path.suffix in (".parquet", ".pcap", ".json", ""):
        return 0
    lines = path.read_text().splitlines()
    for _ in range(JUNK_LINES):
        lines.insert(rng.randint(20, len(lines)), rng.choice(JUNK))
    path.write_text("\n".join(lines))
    return JUNK_LINES


@pytest.mark.usefixtures("tiny_chunks")
@pytest.mark.parametrize("name", WRITERS)
def test_every_record_is_accounted_for(name, tmp_path):
    rng, path = random.Random(name), tmp_path / name
    written = WRITERS[name](
        path, random_rows(rng, ROWS, 0 if name.endswith(("log", "pcap")) else 0.2)
    )
    records, names, seen = ROWS + with_junk(path, rng), written.names, set()
    for _ in range(14):
        choices = {
            "field": [names["status"], names["ip"]][: rng.randint(1, 2)],
            "where": random_condition(rng, names)[0],
            "since": "2026-03-02 00:03",
            "weight": names["status"],
            "drop": rng.choice(["10.9", r"0\.2\.[27]"]),
            "null": ["404", "NA"],
        }
        options = written.options | {k: v for k, v in choices.items() if rng.random() < 0.4}
        job = make_job(path, select(**options), rng.randint(1, 4))
        try:
            sketch, reading = sketch_job(job, Exact(), Control())
        except AllSkippedError:
            continue
        counts = reading.counts
        assert records == counts.read == counts.kept + counts.filtered + counts.skipped, options
        assert "weight" in options or sketch.total() == counts.kept
        assert bool(counts.skipped) == bool(reading.first_skip)
        seen |= {kind for kind in ("kept", "filtered", "skipped") if getattr(counts, kind)}
    assert len(seen) == 3
