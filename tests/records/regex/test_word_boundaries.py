"""The Unicode word boundaries of --match, against Python's `re`."""

import random
import re

import pyarrow as pa
import pytest

from hitters.keys.arrow import string_batch
from hitters.records.regex import engine
from tests.support import scanned

# The frames are made of _, a space, a newline and 01, so the texts have those too.
ALPHABET = "aaééÉ中٤²_ \n\x01-😀"
ATOMS = [*"aé_ .-", r"\x01", r"\n", r"\w", r"\W", r"\d", r"\S", "[^a]", "[é_]", "(?:a|é中)"]


def matches_of(pattern, texts):
    marked = engine.marker(pattern)(string_batch(pa.array(texts, pa.large_string())))
    data, ends = bytes(marked.data), memoryview(marked.offsets).cast("B").cast("q")
    rows = [data[ends[i] : ends[i + 1]] for i in range(len(texts))]
    assert [row.translate(None, b"\xff\xfe").decode() for row in rows] == texts
    return [[each.decode() for each in re.findall(b"\xff([^\xfe]+)\xfe", row)] for row in rows]


@pytest.mark.parametrize("seed", range(3))
def test_matches_equal_pythons(seed):
    rng = random.Random(seed)
    texts = ["".join(rng.choices(ALPHABET, k=rng.randrange(12))) for _ in range(100)]
    found = 0
    for _ in range(60):
        parts = [rng.choice(ATOMS) + rng.choice(["", "+", "+?", "{1,2}"])]
        parts += [rng.choice(ATOMS) + rng.choice(["", "*", "?"]) for _ in range(rng.randrange(2))]
        for assertion in [rng.choice([r"\b", r"\B"]), rng.choice(["", "", r"\b", "^", "$"])]:
            parts.insert(rng.randint(0, len(parts)), assertion)
        pattern = rng.choice(["(?m)", "(?ms)", "(?mi)"]) + "".join(parts)
        expected = [re.findall(pattern, text) for text in texts]
        assert matches_of(pattern, texts) == expected, pattern
        found += any(expected)
    assert found > 20


@pytest.mark.parametrize(
    ("pattern", "expected"),
    [
        (r"\b\w*", {"café", "हिन्दी", "naïve", "x"}),
        (r"\b(\pL)\pL*\b", {"c", "n", "x"}),
        (r"\b\Qcafé\E\b|\bna\b", {"café"}),
        (r"\b", set()),
    ],
)
def test_marks_groups_quotes_and_empty_matches(write, pattern, expected):
    path = write("café हिन्दी naïve".encode() + b"\xffx\xfe\n")
    assert set(scanned(path, match=pattern)) == expected


def test_a_pattern_that_would_backtrack_takes_linear_time(write):
    assert scanned(write("é" * 5000 + "!\n"), match=r"\b(?:\w+)+$") == {}


def test_words_that_start_or_end_with_an_accent(write):
    assert scanned(write("élan café\n"), match=r"\b\p{L}+\b") == {"élan": 1, "café": 1}
