"""`python -m tests.golden.write` writes the golden files that are missing, and replaces none."""

import json
from pathlib import Path

from hitters.sketches.provenance import ALL_TIME, Origin, Provenance, Setting
from tests.recipes import CASES, answers_of

FOLDER = Path(__file__).parent / "v1"  # sketches that `update` fills have nothing to record
RECORDED = FOLDER.with_name("v2")
RECORDED_CASES = ("TopK", "Distinct", "Majority")
RECORD = Provenance(
    variants=((Setting("fields", "ip", 1), Setting("where", "status >= 400", 2**64 - 1)), ()),
    sources=3,
    examples=(
        Origin(0, "standard input", 0, 0, 3, ALL_TIME, ()),
        Origin(1772442000 * 10**9, "journ\u00e9e.log", 5, 4, 5, (0, 2**60), (6, 7, 2**32 - 1)),
    ),
    digests=(8, 9, 2**63),
    time_range=(0, 2**60),
    span=(1772442000 * 10**6, 1772445600 * 10**6),
    merged=True,
    repeated=True,
)


def golden_sketch(case):
    return case.fed(3000, seed=1, deletions=True)


def recorded_sketch(case):
    sketch = golden_sketch(case)
    sketch._provenance = RECORD
    return sketch


def estimates_of(case, sketch):
    return [float(count.estimate) for _, count in answers_of(case, sketch)]


if __name__ == "__main__":
    wanted = [(FOLDER, case, golden_sketch) for case in CASES]
    wanted += [(RECORDED, case, recorded_sketch) for case in CASES if case.name in RECORDED_CASES]
    for folder, case, make in wanted:
        path = folder / f"{case.name}.hit"
        if not path.exists():
            folder.mkdir(exist_ok=True)
            sketch = make(case)
            sketch.save(path)
            path.with_suffix(".json").write_text(json.dumps(estimates_of(case, sketch)) + "\n")
            print(path)
