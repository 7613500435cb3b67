"""The comparisons reject what would break a user, and allow what would not."""

import pytest

from tests.compatibility.commands import case_differences
from tests.compatibility.matching import interface_differences, option_differences
from tests.compatibility.values import interface_of

JSON = '{"total": 2, "items": [{"key": "a", "count": 0.3}]}\n'


@pytest.mark.parametrize(
    ("output", "old", "new", "status", "breaks"),
    [
        ("plain", "2 a\n", "2 a\n", 0, False),
        ("plain", "2 a\n", "2 a\n", 1, True),
        ("plain", "2 a\n", "2  a\n", 0, True),
        ("csv", "a,2\n", "a,2\r\n", 0, True),
        ("json", JSON, JSON.replace('"key"', '"more": 1, "key"'), 0, False),
        ("json", JSON, JSON.replace('"total": 2, ', ""), 0, True),
        ("json", JSON, JSON.replace("2", "2.0"), 0, True),
        ("json", JSON, JSON.replace("0.3", "0.30000000000000004"), 0, True),
        ("json", JSON, JSON.replace("}]", "}, {}]"), 0, True),
        ("json", JSON, JSON * 2, 0, True),
        ("json", JSON, "", 0, True),
    ],
)
def test_changed_output(output, old, new, status, breaks):
    before, after = [{"status": 0, "out": old}], [{"status": status, "out": new}]
    assert any(case_differences(f"top -o {output}", before, after)) == breaks


@pytest.mark.parametrize(
    ("new", "breaks"),
    [
        (lambda paths, n=10, *, seed=0, field=None: None, False),
        (lambda paths, n=10, more=1, *, seed=0, **options: None, False),
        (lambda paths, n=10, **options: None, True),
        (lambda paths, n=5, *, seed=0: None, True),
        (lambda paths, *, n=10, seed=0: None, True),
        (lambda paths, more=1, n=10, *, seed=0: None, True),
        (lambda paths, n=10, *, seed=0, needed: None, True),
        (lambda paths, n, *, seed=0: None, True),
    ],
)
def test_changed_signature(new, breaks):
    old = interface_of(lambda paths, n=10, *, seed=0, **options: None)
    assert any(interface_differences(old, interface_of(new), "f")) == breaks


def test_dropped_member():
    old, new = (interface_of(type("C", (), members)) for members in ({"size": 1}, {}))
    assert list(interface_differences(old, new, "C")) == ["C.size is missing"]


@pytest.mark.parametrize("change", [{"values": 0}, {"words": ["json"]}, {"spellings": ["-o"]}])
def test_changed_option(change):
    old = {"spellings": ["-o", "--output"], "values": 1, "choices": ["csv"], "words": ["csv"]}
    assert not any(option_differences({"-o": old}, {"-o": old}))
    assert any(option_differences({"-o": old}, {"-o": old | change}))
    assert any(option_differences({"-o": old}, {}))
