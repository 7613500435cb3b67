import random
import re
from decimal import Decimal

import pytest

from hitters.records._weights import decimal_of
from tests.formats.reading import read

FAULTS = {-1: "no number", -2: "too large", -3: "ambiguous"}


def value_of(text, mark=""):
    units, decimals = decimal_of(text.encode(), mark)
    return FAULTS.get(decimals) or Decimal(units).scaleb(-decimals)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-", 0),
        (" +12 ", 12),
        ("1.234", Decimal("1.234")),
        ("1,234", "ambiguous"),
        ("1,000", "ambiguous"),
        ("0,123", Decimal("0.123")),
        ("1234,567", Decimal("1234.567")),
        ("12,5", Decimal("12.5")),
        ("1,5E+3", 1500),
        ("1,234,567", 1234567),
        ("12,34,567.5", Decimal("1234567.5")),
        ("1.234,50", Decimal("1234.5")),
        ("1'234.5", Decimal("1234.5")),
        ("\u22121\u202f234", -1234),
        ("9223372036854775807", 2**63 - 1),
        ("9223372036854775808", "too large"),
        ("1e-19", "too large"),
        *((text, "no number") for text in ("", "1,2,3", "192.0.2.1", "1 2", "$5", "NaN")),
    ],
)
def test_a_weight_without_a_known_mark(text, expected):
    assert value_of(text) == expected


@pytest.mark.parametrize("mark", ".,")
def test_weights_agree_with_a_pattern(mark):
    rng, other = random.Random(0), ",."[mark == ","]
    whole = rf"\d*|[1-9]\d{{0,2}}([{other} ])(\d{{2,3}}\1)*\d{{3}}"
    numbers = 0
    for _ in range(20_000):
        text = "".join(
            rng.choices(["0", "7", "15", "234", ",", ".", " ", "-"], k=rng.randint(1, 5))
        )
        bare = text.strip()
        if re.fullmatch(rf"-?(?:{whole})([{mark}]\d*)?", bare) and re.search(r"\d", bare):
            numbers += 1
            expected = Decimal(re.sub(f"[{other} ]", "", bare).replace(mark, "."))
        else:
            expected = 0 if bare == "-" else "no number"
        assert value_of(text, mark) == expected, text
    assert numbers > 2000


def test_prices_are_summed_exactly(write, tiny_chunks):
    rng = random.Random(0)
    prices = [Decimal(rng.randrange(10**6)).scaleb(-rng.randrange(5)) for _ in range(300)]
    path = write("k,w\n" + "".join(f"x,{price}\n" for price in prices), "t.csv")
    assert read(path, 3, field="k", weight="w").counts == {"x": sum(prices)}
