from itertools import pairwise

import pytest

import hitters
from hitters.sketches.moments.side import blank_side
from tests.support import lines


def test_integers_against_the_same_floats(write):
    whole, floats = write(lines(range(50))), write(lines(map(float, range(50))))
    for left, right in ((whole, floats), (floats, whole)):
        for answer in (hitters.read(left).join(right), hitters.read(left).diff(right)):
            assert "1 and 1.0 differ" in answer.notes[0]
    assert not hitters.read(floats).join(floats).notes + hitters.read(whole).join(whole).notes
    mended = hitters.read(whole, replace=[(r"\.0+$", "")]).join(floats)
    assert mended.to_dict()["size"]["estimate"] == 50


@pytest.mark.parametrize(
    "options", [{}, {"exact": True}, {"algorithm": "bjkst"}, {"by": "n"}, {"seed": 5}]
)
def test_an_empty_value(write, options):
    path = write("user,n\na,1\n,1\nb,2\n,2\n", "users.csv")
    (note,) = hitters.read(path).distinct("user", **options).notes
    assert "an empty value was counted" in note
    assert note not in hitters.read(path, null="").distinct("user", **options).notes
    assert not hitters.read(path).distinct("n", **options).notes


@pytest.mark.parametrize("error", [None, "2%"])
def test_more_memory_makes_no_part_of_a_join_smaller(error):
    def sizes(memory):
        parts = blank_side(error, 0.01, memory, 0).parts.values()
        shapes = [part._parameters() for part in parts]
        return [value for shape in shapes for value in shape.values()]

    ladder = [sizes(memory and memory * 2**20) for memory in (5, 7, None, 10, 11, 64)]
    for less, more in pairwise(ladder):
        assert all(a <= b for a, b in zip(less, more, strict=True))


def test_a_join_in_64mb_is_no_worse_than_the_default(write):
    left = hitters.read(write(lines(range(200_000))), threads=2)
    right = write(lines(range(150_000, 350_000)))
    usual, more = (left.join(right, memory=memory).to_dict() for memory in (None, "64MB"))
    for name in ("size", "shared", "jaccard"):
        assert (
            more[name]["upper"] - more[name]["lower"] <= usual[name]["upper"] - usual[name]["lower"]
        )


def test_naming_the_default_memory_keeps_the_precision_of_distinct_values(write):
    log = hitters.read(write(lines(f"g k {n}" for n in range(1500))), threads=2)
    usual, named = (log.top(2, by=1, distinct=3, memory=memory) for memory in (None, "256MB"))
    assert named.rows == usual.rows
