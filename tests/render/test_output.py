import csv
import io
import re
import subprocess
from decimal import Decimal

import pytest

from tests.support import HITTERS, answer, lines, run, zipf_keys

HOSTILE = ["\x1b]0;title\x07", "[bold]x[/bold]", "=1+1", "a\u202eb", 'x,"y";=z', "\x9b2J", "-5"]


def test_plain_is_the_default_in_a_pipe_and_ties_go_by_key():
    assert run("top", stdin="b\na\nc\n\nb\nc") == (0, "2 b\n2 c\n1 \n1 a\n", "")
    assert run("distinct", stdin="b\na\nb") == (0, "2\n", "")


def test_empty_input():
    assert (run("top"), run("distinct")) == ((0, "", ""), (0, "0\n", ""))


def test_json():
    one = {"estimate": 1, "lower": 1, "upper": 1}
    assert answer("top", "-f", "2,1", stdin="a b\nshort\n") == {
        "total": 1,
        "skipped": 1,
        "read": 2,
        "certain": True,
        "distinct": one,
        "items": [{"key": ["b", "a"], "count": 1, "lower": 1, "upper": 1}],
        "ceiling": 0,
    }
    assert answer("distinct", stdin="a\na\n") == {
        "total": 2,
        "skipped": 0,
        "read": 2,
        **one,
        "confidence": 1,
    }


def test_fractional_sums_are_printed_exactly():
    sales = "a 0.1\na 0.2\nb 90071992547409.93\n"
    assert run("top", "-f", 1, "--weight", 2, stdin=sales).out == "90071992547409.93 b\n0.30 a\n"
    assert answer("top", "-f", 1, "--weight", 2, stdin=sales)["total"] == Decimal(
        "90071992547410.23"
    )


def test_bytes_that_are_not_utf8_are_kept():
    assert run("top", stdin=b"\xff\n").out == "1 \udcff\n"
    item = answer("top", stdin=b"a\xff\n")["items"][0]
    assert (item["key"], item["key_hex"]) == ("a\\xff", "61ff")


def test_csv_defuses_formulas_but_not_numbers():
    rows = list(csv.reader(io.StringIO(run("top", "-o", "csv", stdin=lines(HOSTILE)).out)))
    assert rows[0] == ["key", "count", "lower", "upper"]
    assert {row[0] for row in rows[1:]} == {*HOSTILE, "'=1+1"} - {"=1+1"}


@pytest.mark.parametrize("form", ["table", "plain", "csv", "json"])
def test_a_terminal_gets_no_control_characters_or_markup(terminal, write, form):
    _, read = terminal("top", "-o", form, write(lines(HOSTILE)))
    shown = re.sub(r"\x1b\[[\d;]*m", "", read())
    assert "[bold]x[/bold]" in shown and shown.replace("\n", "").isprintable()


def test_messages_get_no_control_characters_either():
    assert "'\\x1b[2J'" in run("top", "-f", 2, stdin="\x1b[2J\na b\n").err


@pytest.mark.parametrize("columns", [34, 120])
def test_a_table_fits_the_terminal_and_keeps_its_numbers(terminal, write, columns):
    _, read = terminal("top", write(lines(["x" * 100] * 1234 + ["b"])), columns=columns)
    shown = re.sub(r"\x1b\[[\d;]*m", "", read())
    assert max(map(len, shown.splitlines())) <= columns
    assert "1,234" in shown and "total 1,235" in shown and "the ranking is certain" in shown


def test_a_number_that_is_not_exact_says_how_far_off_it_can_be():
    text = lines([*range(3000), *zipf_keys(3000, 9)])
    assert re.fullmatch(
        r"hitters: counts are at most \d+ too low; .*\n",
        run("top", "--memory", "32KB", stdin=text).err,
    )
    assert re.search(r"\d to 3,\d+, with 99% confidence", run("distinct", stdin=text).err)


def test_a_confidence_is_never_rounded_up_to_certainty():
    assert "99.9999999% conf" in run("distinct", "--delta", "1e-9", stdin=lines(range(3000))).err


def test_when_no_key_is_frequent_it_does_not_look_like_empty_input():
    result = run("top", "--memory", "16KB", stdin=lines(range(10_000)))
    assert re.search(r"no key is surely frequent: .* may have up to \d+", result.err)


def test_the_default_size_grows_with_the_question():
    text = lines([f"k{n}" for n in range(40_000) for _ in range(1 + (n < 30_000))])
    assert answer("top", "-n", 30_000, stdin=text)["certain"]
    assert len(answer("top", "--share", "0.002%", stdin=text)["items"]) == 30_000
    ladder = lines(n for n in range(1, 201) for _ in range(n))
    assert run("top", "-n", 100, stdin=ladder).out == lines(f"{n} {n}" for n in range(200, 100, -1))


@pytest.mark.parametrize("form", ["plain", "table"])
def test_a_closed_pipe_ends_quietly(write, form):
    command = [*HITTERS, "top", "-n", "3000", "-o", form, write(lines(range(3000)))]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)
