import os
import random
import re
import threading
from collections import Counter
from decimal import ROUND_HALF_UP, Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

import hitters
from hitters.formats.text._lines import vector_results
from tests.support import lines, run, scanned

pytestmark = pytest.mark.filterwarnings("ignore:skipped")
pieces = st.sampled_from(["a", "b", " ", "\t", ",", "::", "\n", "\n", "\r\n", "é", "x" * 70])
texts = st.lists(pieces, max_size=80).map("".join)
threads = st.integers(1, 5)


def lines_of(text):
    return [line.removesuffix("\r") for line in text.removesuffix("\n").split("\n")] if text else []


def piped(tmp_path, data):
    """A named pipe that gives these bytes once."""
    path = tmp_path / f"pipe{len(os.listdir(tmp_path))}"
    os.mkfifo(path)
    threading.Thread(target=path.write_bytes, args=(data,), daemon=True).start()
    return path


def test_every_vector_routine_equals_its_scalar_twin(any_processor):
    rng = random.Random(1)
    for size in [*range(200), *range(4000, 4097)]:
        data = bytes(rng.choices(b"\n\xff", [rng.random() ** 4, rng.random() ** 4], k=size + 64))
        found, masks = vector_results(data, size, 10)
        assert found == [at for at in range(size) if data[at] == 10]
        assert masks[0] == masks[1]


@given(text=texts, threads=threads, mark=st.sampled_from(["", "\ufeff"]))
def test_lines_wherever_chunks_and_ranges_end(write, tmp_path, tiny_chunks, text, threads, mark):
    expected = Counter(lines_of(text))
    assert scanned(write(mark + text), threads=threads) == expected
    assert scanned(piped(tmp_path, (mark + text).encode()), threads=threads) == expected


@given(
    text=texts,
    threads=threads,
    fields=st.lists(st.integers(1, 3), min_size=1, max_size=3),
    delimiter=st.sampled_from([None, ",", "::", "é"]),
    quoted=st.booleans(),
)
def test_fields_equal_a_plain_split(
    write, tiny_chunks, any_processor, text, threads, fields, delimiter, quoted
):
    text = (delimiter or " ").join("abc") + "\n" + text
    rows = [line.split(delimiter) for line in lines_of(text)]
    keys = [tuple(row[n - 1] for n in fields) for row in rows if len(row) >= max(fields)]
    options = {"field": fields, "delimiter": delimiter, "quoted": quoted, "threads": threads}
    sketch = hitters.scan(write(text), sketch=hitters.Exact, **options)
    found = {key: count.estimate for key, count in sketch.most_common()}
    assert found == Counter(key if len(fields) > 1 else key[0] for key in keys)
    assert sketch.skipped == len(rows) - len(keys)


@given(
    text=texts,
    keep=st.sampled_from(["a", "ab", "x" * 66 + "a", "^b", "a$", "é|,"]),
    drop=st.sampled_from(["::", r"\,", "b.a"]),
)
@pytest.mark.filterwarnings("ignore:0 of")
def test_filters_and_rewriting_equal_pythons(write, tiny_chunks, text, keep, drop):
    kept = [line for line in lines_of(text) if re.search(keep, line) and not re.search(drop, line)]
    found = scanned(write(text), keep=keep, drop=drop, replace=[("(a+)b", "<$1>"), ("x+", "")])
    assert found == Counter(re.sub("x+", "", re.sub("(a+)b", r"<\1>", line)) for line in kept)


def test_a_crlf_among_many_short_lines_wherever_it_falls(write):
    for before in range(4085, 4100):
        assert scanned(write("\n" * before + "abc\r\n" + "\n" * 200)) == {
            "": before + 200,
            "abc": 1,
        }


@pytest.mark.parametrize(
    "content",
    [
        b"a\nb\na",
        b"a\r\nb\r\na",
        b"a\rb\ra\r",
        *(
            "\ufeffa\r\nb\r\na\r\n".encode(name)
            for name in ("utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be", "utf-8")
        ),
    ],
)
def test_line_ends_and_encodings(write, content):
    assert scanned(write(content)) == {"a": 2, "b": 1}


@pytest.mark.parametrize("pipe", [False, True])
def test_line_ends_after_a_long_first_line(write, tmp_path, pipe):
    make = (lambda text: piped(tmp_path, text.encode())) if pipe else write
    bar = "9%\r" * 100_000 + "done"
    assert scanned(make(f"{bar}\nok\nok\n")) == {bar: 1, "ok": 2}
    assert scanned(make("x" * 100_000 + "\ra\ra\r")) == {"x" * 100_000: 1, "a": 2}
    assert scanned(make("abc\r" * 1_500_000), threads=2) == {"abc": 1_500_000}
    for end in ("abc\n", "abc\r\n"):
        assert scanned(make("abc\r" * 99_999 + end)) == {"abc": 100_000}
    with pytest.raises(ValueError, match="line 1500001: an LF, after lines that end with CR"):
        scanned(make("abc\r" * 1_500_000 + "ok\nok\n"), threads=2)


def test_a_mark_counts_before_a_named_encoding(write):
    files = [write("é\n".encode(name)) for name in ("cp1252", "utf-8-sig", "utf-16")]
    assert scanned(files, encoding="cp1252") == {"é": 3}


def test_broken_utf16_names_the_byte(write):
    with pytest.raises(ValueError, match="byte 6: not UTF-16-LE"):
        scanned(write("a\n".encode("utf-16") + b"\x00\xd8a\x00"))


def test_quoted_fields(write):
    path = write('h "tab 10\\" x" 200\nh "GET /x HTTP/1.1" 200\nh "-" 408\nh "open 500\n')
    assert scanned(path, field=3, quoted=True) == {"200": 2, "408": 1}
    assert set(scanned(path, field=2, quoted=True)) == {'tab 10" x', "GET /x HTTP/1.1", "-"}


@given(weights=st.lists(st.decimals(0, 10**6, places=2) | st.integers(0, 10**9), min_size=1))
def test_weights_are_summed_exactly(write, tiny_chunks, weights):
    path = write(lines(f"k {weight}" for weight in [*weights, "-", "1e3", "0.0625"]))
    total = sum(weights) + Decimal("1000.0625")
    assert scanned(path, field=1, weight=2, threads=3) == {"k": total}


@given(weights=st.lists(st.floats(0, 1000), min_size=1), places=st.integers(0, 6))
def test_rounded_weights(write, weights, places):
    unit = Decimal(10) ** -places
    total = sum(Decimal(repr(weight)).quantize(unit, ROUND_HALF_UP) for weight in weights)
    assert hitters.scan(write(lines(weights)), weight=1, round=places).total() == total


@given(bad=st.sets(st.integers(1, 60), min_size=1, max_size=3), threads=threads, pipe=st.booleans())
def test_the_first_bad_record_has_its_line(write, tmp_path, tiny_chunks, bad, threads, pipe):
    data = lines("short" if line in bad else "a b" for line in range(1, 61)).encode()
    make = (lambda: piped(tmp_path, data)) if pipe else (lambda: write(data))
    place = f"line {min(bad)}: no field 2: 'short'"
    with pytest.warns(UserWarning, match=f"skipped {len(bad)} record.*{place}"):
        hitters.scan(make(), field=2, threads=threads)
    with pytest.raises(ValueError, match=place):
        hitters.scan(make(), field=2, threads=threads, strict=True)


def test_a_bad_record_after_whole_blocks_of_good_ones_has_its_line(write, any_processor):
    good = [f"{'x' * (n % 200)}a\t {n % 7}{' y' * (n % 3)}" for n in range(20_000)]
    path = write(lines([*good, "short", *good]))
    with pytest.warns(UserWarning, match="skipped 1 record.*line 20001: no field 2"):
        assert scanned(path, field=2, threads=2) == Counter(line.split()[1] for line in good * 2)


@pytest.mark.parametrize("threads", [1, 3])
def test_lines_about_as_long_as_what_is_read_at_once(write, threads):
    long = ["x" * (2**bits + more) for bits in (18, 19) for more in (-2, -1, 0, 1)]
    keys = [key for line in long for key in ("a", line, line, "b")]
    assert scanned(write(lines(keys)), threads=threads) == Counter(keys)


def test_a_record_may_have_64_mib_and_no_more(write):
    most = b"x" * 2**26
    assert hitters.scan(write(most + b"\r\na\n"), sketch=hitters.Distinct).total() == 2
    with pytest.raises(ValueError, match="line 2: the record passes the limit of 64 MiB"):
        hitters.scan(write(b"a\n" + most + b"x\n"))
    assert "line 2: the record passes the limit" in run("top", stdin=b"a\n" + most + b"xyz").err


def test_text_that_ends_inside_a_character_gives_the_answer_so_far(write):
    result = run("top", write("ab\nab\nab".encode("utf-16")[:-1]))
    assert (result.status, result.out) == (1, "2 ab\n")
    assert "the UTF-16-LE text ends inside a character" in result.err


@pytest.mark.parametrize(
    ("encoding", "message"),
    [("idna", "unknown encoding"), ("punycode", "unknown encoding"), ("utf-7", "not UTF-7")],
)
def test_odd_codecs_are_refused(write, encoding, message):
    with pytest.raises(ValueError, match=message):
        scanned(write("+2AA-\n"), encoding=encoding)


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be"])
def test_unmarked_utf16_that_looks_binary_points_to_the_option(write, encoding):
    path = write("Москва\nОмск\nМосква\n".encode(encoding))
    with pytest.raises(ValueError, match="if it is UTF-16, give `encoding`"):
        scanned(path)
    assert scanned(path, encoding=encoding) == {"Москва": 2, "Омск": 1}


def test_a_header_in_a_legacy_encoding_points_to_the_option(write):
    path = write("Cité;n\nLyon;1\n".encode("cp1252"))
    with pytest.raises(ValueError, match="the header is not UTF-8"):
        scanned(path, field="Cité")
    assert scanned(path, field="Cité", encoding="cp1252") == {"Lyon": 1}


@pytest.mark.parametrize("first", ["Starting, please wait", 'vel":"info","n":1}'])
def test_json_lines_are_detected_after_a_line_that_is_not_json(first):
    result = run("top", "-f", "level", stdin=first + "\n" + '{"level":"info","n":1}\n' * 3)
    assert (result.status, result.out) == (0, "3 info\n")
    assert "skipped 1 record: standard input, line 1" in result.err


def test_a_column_of_json_is_still_a_column(write):
    assert scanned(write("Body\n" + '{"a":1}\n' * 3), field="body") == {'{"a":1}': 3}
