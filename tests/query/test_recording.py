"""A sketch says what it counted, and sketches that do not fit together bring a warning."""

import json
import os
from pathlib import Path

import pytest

import hitters
from hitters.common.errors import MergeError
from hitters.query.recording import _origin
from hitters.sketches.audit import Audit
from hitters.sketches.provenance import ALL_TIME, Origin, Provenance
from hitters.sources.source import Source
from tests.support import run

ROWS = "t,ip,path,n\n" + "".join(f"2026-03-02T09:0{n}:30Z,h{n % 2},/{n},{n}\n" for n in range(6))


@pytest.fixture
def saved(command, write):
    write(ROWS, "a.csv")
    write(ROWS, "b.csv")

    def saved(*lines):
        for line, name in zip(lines, "xy", strict=False):
            assert command(f"top {line} --save {name}.hit").status == 0

    return saved


def test_show_tells_it_in_every_output(command, saved):
    saved("a.csv -f ip --weight n --where 'n > 0' -v zzz --since 2026-03-02T09:02Z")
    assert json.loads(command("show x.hit -o json").out)["counted"] == {
        "settings": [{"fields": "ip", "weight": "n", "where": "n > 0", "drop": "zzz"}],
        "since": "2026-03-02T09:02:00Z",
        "until": None,
        "span": ["2026-03-02T09:02:00Z", "2026-03-02T09:05:30Z"],
        "sources": 1,
        "examples": ["a.csv"],
        **dict.fromkeys(["merged", "unrecorded", "repeated"], False),
    }
    plain = command("show x.hit")
    assert plain.out == "8 h1\n6 h0\n" and "fields 'ip', weight 'n'" in plain.err
    assert "fields 'ip', weight 'n'" in command("show x.hit -o table").out


def test_windows_give_the_span(command, saved):
    saved("a.csv -f ip --by path --window 2m")
    facts = hitters.read("x.hit").show().to_dict()[0]["counted"]
    assert facts["span"] == ["2026-03-02T09:00:00Z", "2026-03-02T09:06:00Z"]
    assert facts["settings"] == [{"fields": "ip", "groups": "path"}]


USES = ["merge -O z.hit", "diff", "top", "top --exact", "distinct", "show", "convert -O z.hit"]


@pytest.mark.parametrize("use", USES)
@pytest.mark.parametrize(
    ("second", "warning"),
    [("b.csv -f path", "differ in fields: 'ip' and 'path'"), ("a.csv -f ip", "counted twice")],
)
def test_every_command_warns_and_fails_under_strict(command, saved, use, second, warning):
    saved("a.csv -f ip", second)
    strict = command(f"{use} x.hit y.hit --strict")
    assert strict[:2] == (1, "") and warning in strict.err and not Path("z.hit").exists()
    lenient = command(f"{use} x.hit y.hit")
    assert lenient.status == 0 and warning in lenient.err


@pytest.mark.parametrize(
    "more", ["--weight n", "--where 'n>1'", "-g h", "-v x", "--lower", "-s h g", "--null h0"]
)
def test_each_setting_is_compared(command, saved, more):
    saved("a.csv -f ip", f"b.csv -f ip {more}")
    assert "differ in" in command("merge -O z.hit x.hit y.hit").err
    assert "mixed with" in command("show z.hit").err


def test_a_saved_sketch_is_compared_with_records(command, saved):
    saved("a.csv -f ip")
    assert "differ in fields" in command("diff -f path x.hit b.csv").err
    assert "a.csv is counted twice" in command("top -f ip x.hit a.csv").err
    assert command("top -f ip x.hit b.csv").err == command("diff -f ip x.hit b.csv").err == ""


@pytest.mark.parametrize(
    "pair",
    [
        ("a.csv -f ip", "b.csv -f IP --exact"),
        ("a.csv -f ip --until 2026-03-02T09:03Z", "a.csv -f ip --since 2026-03-02T09:03Z"),
        ("a.csv -f ip --where 'n>1 and n<5'", "b.csv -f ip --where 'n < 5' --where 'n > 1'"),
    ],
)
def test_sketches_that_fit_bring_no_warning(command, saved, pair):
    saved(*pair)
    assert command("top --strict x.hit y.hit")[::2] == (0, "")


def test_rotation_growth_and_renaming(command, saved):
    def warning(path="a.csv", more=""):
        assert command(f"top {path} -f ip {more} --save y.hit").status == 0
        return command("merge -O z.hit x.hit y.hit").err

    saved("a.csv -f ip")
    assert "may be counted twice" in warning(more="--since 2026-03-02T09:03Z")
    os.rename("a.csv", "old.csv")
    assert "old.csv is counted twice" in warning("old.csv")
    os.rename("old.csv", "a.csv")
    Path("a.csv").write_text(ROWS + "2026-03-02T09:07:00Z,h1,/,1\n")
    assert "may be counted twice" in warning()
    for copies in (1, 2):  # truncated in place, and written again
        Path("a.csv").write_text(ROWS.replace("03-02", "03-03") * copies)
        assert warning() == ""


def test_two_pipes_differ_but_one_sketch_of_a_pipe_can_be_repeated(command):
    for name in ("x.hit", "y.hit"):
        run("top", "--save", name, stdin="a\n")
    assert command("merge --strict -O z.hit x.hit y.hit") == (0, "", "")
    assert "counted twice" in command("merge -O z.hit z.hit y.hit").err
    assert "a source was counted twice" in command("show z.hit").err


def test_version_1_merges_with_anything(command, saved):
    saved("a.csv -f ip")
    sketch = hitters.TopK()
    sketch.add("h0")
    sketch.save("old.hit")
    assert command("merge --strict -O z.hit old.hit x.hit") == (0, "", "")
    assert "not recorded" in command("show z.hit").err
    assert "given twice" in command("merge -O z.hit old.hit ./old.hit").err


def test_the_library(saved):
    hitters.scan("a.csv", field="ip").save("x.hit")
    hitters.read("b.csv").sketch("path").save("y.hit")
    both = hitters.read(["x.hit", "y.hit"])
    with pytest.warns(UserWarning, match="differ in fields"):
        assert both.merge().total() == 12
    with pytest.raises(MergeError, match="`strict`"):
        both.merge(strict=True)
    one, other = (hitters.scan(p, sketch=hitters.CountSketch) for p in ("a.csv", "b.csv"))
    assert (one + other + one)._provenance.repeated
    assert not (one + other - one + one)._provenance.repeated


@pytest.mark.parametrize("scheme", ["https", "s3", "ftp", "HTTP"])
def test_an_address_keeps_no_secret(scheme):
    source = Source(f"{scheme}://me:secret@example.com/a.log?signature=secret#secret", 5)
    assert _origin(source, 0, ALL_TIME).name == f"{scheme}://example.com/a.log"


def test_the_record_stays_small_and_still_finds_repeats():
    def record(n):
        origin = Origin(n, f"logs/{n}.log", 1, n, n, ALL_TIME, (0,) * 13)
        return Provenance(((),), 1, (origin,), (n * 0x9E3779B97F4A7C15 % 2**64,))

    audit = Audit()
    for n in range(1, 3001):
        audit.add(record(n))
    total = audit.total
    assert not audit.notes and total.sources == 3000 and len(total.to_bytes()) < 7000
    assert len(total.plus(record(3001)).to_bytes()) == len(total.to_bytes())
    for repeat in (record(3000), total):
        later = Audit()
        later.add(total)
        later.add(repeat)
        assert later.has_repeat
    audit.add(record(1))
    assert audit.notes == ["logs/1.log is counted twice"]
