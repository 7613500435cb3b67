"""`python -m tests.golden.write` writes the golden files that are missing, and replaces none."""

import json
from pathlib import Path

from hitters.sketches.serialization import VERSION
from tests.recipes import CASES, answers_of

FOLDER = Path(__file__).parent / f"v{VERSION}"


def golden_sketch(case):
    return case.fed(3000, seed=1, deletions=True)


def estimates_of(case, sketch):
    return [float(count.estimate) for _, count in answers_of(case, sketch)]


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    for case in CASES:
        path = FOLDER / f"{case.name}.hit"
        if not path.exists():
            sketch = golden_sketch(case)
            sketch.save(path)
            path.with_suffix(".json").write_text(json.dumps(estimates_of(case, sketch)) + "\n")
            print(path)
