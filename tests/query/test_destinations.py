"""No command destroys a file that it was not meant to replace."""

from pathlib import Path

import pytest

import hitters
from hitters.common.errors import ParameterError


def files():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


def unrecorded(name, count):
    """A sketch of format version 1."""
    sketch = hitters.TopK()
    sketch.add("a", count)
    sketch.save(name)


@pytest.fixture
def days(command, write):
    for day in ("fri", "mon", "tue"):
        write("a\n" * 33, f"logs/{day}.log")
        Path("days").mkdir(exist_ok=True)
        assert command(f"top logs/{day}.log --save days/{day}.hit").status == 0


@pytest.mark.parametrize(
    "line",
    [
        "merge -O days/fri.hit days/mon.hit days/tue.hit",
        "merge -O days/tue.hit days/mon.hit",
        "merge -O days/mon.hit days",
        "convert -O days/fri.hit days/mon.hit days/tue.hit",
        "top --save days/fri.hit days/mon.hit days/tue.hit",
        "merge -O precious.svg days",
        "convert days/mon.hit -O precious.svg",
        "top logs --save precious.svg",
        "top logs --save logs/mon.log",
        "top logs --save link",
        "top logs --plot precious.svg",
        "top logs --plot new.svg --save ./new.svg",
        "count logs --keys precious.svg --save precious.svg",
        "compare logs --report precious.svg",
        "compare logs --report days/mon.hit",
    ],
)
def test_a_slip_loses_nothing(command, write, days, line):
    Path("link").symlink_to(write("<svg/>\n", "precious.svg"))
    before = files()
    assert command(line)[:2] == (2, "") and files() == before


def test_the_library_has_the_same_rule(write, days):
    log, sketches = hitters.read("logs"), hitters.read(["days/mon.hit", "days/tue.hit"])
    path = write("mine", "precious.png")
    before = files()
    for slip in (
        lambda: log.top(save=path),
        lambda: log.top(plot=path),
        lambda: log.compare(report=path),
        lambda: sketches.convert(path),
        lambda: sketches.merge("days/fri.hit"),
    ):
        with pytest.raises(ParameterError, match="not replaced"):
            slip()
    assert files() == before


@pytest.mark.parametrize(
    "line",
    [
        "merge -O days/all.hit days",
        "merge -O days/all.hit 'days/*.hit'",
        "merge -O days/all.hit days/fri.hit days/mon.hit days/tue.hit",
        "convert -O days/all.hit days",
        "top --save days/all.hit days",
        "top --save days/all.hit logs",
        "top --save logs/all.hit logs",
    ],
)
def test_a_command_may_be_repeated(command, days, line):
    for _ in range(3):
        assert command(line)[::2] == (0, "")
        assert hitters.load(line.split()[2]).total() == 99


@pytest.mark.parametrize("form", ["png", "svg", "pdf"])
def test_a_plot_replaces_an_earlier_one_and_is_no_input(command, days, form):
    for _ in range(2):
        assert command(f"top logs --plot logs/top.{form}")[:2] == (0, "99 a\n")


def test_the_first_of_a_series_of_merges_is_kept(command, days):
    for week, day in enumerate(["fri", "mon", "tue"]):
        assert command(f"merge -O week{week}.hit days/{day}.hit").status == 0
    assert command("merge -O week0.hit week1.hit week2.hit").status == 2
    assert command("merge -O week0.hit week0.hit week1.hit week2.hit") == (0, "", "")


@pytest.mark.parametrize("names", ["a.hit b.hit c.hit", "01.hit 02.hit 03.hit"])
def test_a_forgotten_output_among_files_of_version_1(command, names):
    for name, count in zip(names.split(), [40, 30, 35], strict=True):
        unrecorded(name, count)
    before = files()
    assert command(f"merge -O {names}").status == 2 and files() == before


def test_an_earlier_merge_of_version_1_is_replaced_and_a_copy_is_kept(command):
    for name, count in {"all.hit": 70, "mon.hit": 40, "tue.hit": 30, "wed.hit": 5}.items():
        unrecorded(name, count)
    line = "merge -O all.hit mon.hit tue.hit wed.hit"
    assert ".all.hit.old" in command(line).err and command(line) == (0, "", "")
    assert [hitters.load(name).total() for name in ("all.hit", ".all.hit.old")] == [75, 70]
