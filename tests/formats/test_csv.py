import csv
import io
import os
import random
import threading
import time
from collections import Counter

import pytest

from hitters import Exact
from hitters.common.errors import InputError
from hitters.formats.csv._rows import index_results
from hitters.formats.csv.header import Syntax
from hitters.formats.opening import open_source
from hitters.records.selection import select
from hitters.sources.finding import find_sources
from hitters.sources.streams import RawStream
from tests.formats.reading import Found, damaged, read, read_columns, read_every_way
from tests.support import counts_of, refusal, run

PIECES = ["a", "b", "é", "007", " ", ",", ";", "\t", '"', '""', "\n", "\r\n", "x" * 70, "\\"]


def random_table(rng, **dialect):
    rows = [
        [str(number % 3), *("".join(rng.choices(PIECES, k=rng.randrange(4))) for _ in range(2))]
        for number in range(rng.randrange(1, 30))
    ]
    text = io.StringIO()
    csv.writer(text, **dialect).writerows([["n", "p", "q"], *rows])
    return text.getvalue(), rows


@pytest.mark.parametrize("seed", range(40))
def test_what_python_writes_is_read_back(seed, write, tiny_chunks):
    rng = random.Random(seed)
    text, rows = random_table(
        rng,
        delimiter=rng.choice(",;\t|"),
        quoting=rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
        lineterminator=rng.choice(["\n", "\r\n"]),
    )
    path = write(text.rstrip("\r\n") if seed % 2 else text, "t.csv")
    assert read_every_way(path, field="q,p") == Found(Counter((q, p) for _, p, q in rows))
    kept = Counter(p for n, p, _ in rows if n != "1")
    assert read_every_way(path, field="p", drop='^"?1') == Found(kept)
    columns = read_columns(path)
    assert columns.rows == len(rows)
    assert columns.counts == {
        name: Counter(row[i] for row in rows if row[i]) for i, name in enumerate("npq")
    }


@pytest.mark.parametrize("seed", range(60))
def test_stray_quotes_are_read_as_python_reads_them(seed, write, tiny_chunks):
    rng = random.Random(seed)

    def field():
        inside = "".join(rng.choices(["a", ",", '""', "\n"], k=rng.randrange(4)))
        after = "" if "\n" in inside else rng.choice(["", "b", 'b"', ' ""'])
        return rng.choice([f'"{inside}"{after}', 'a"', 'a""b"', ' "', "", "a" * rng.randrange(70)])

    text = "".join(f"{field()},{field()}\n" for _ in range(30))
    expected = Counter(map(tuple, csv.reader(io.StringIO(text))))
    found = read_every_way(write(text, "t.csv"), field=[1, 2], header=False, delimiter=",")
    assert found == Found(expected)


@pytest.mark.parametrize("seed", range(60))
def test_damage_gives_one_answer_however_the_file_is_split(seed, write, tiny_chunks):
    rng = random.Random(seed)
    text = random_table(rng)[0].encode().partition(b"\n")[2]
    path = write(b"n,p,q\n1,a,b\n" + damaged(rng, text, b'",\n\r\0\xff '), "t.csv")
    options = {"field": "1,3", "delimiter": rng.choice([",", ",", '",'])}
    try:
        found = read_every_way(path, **options)
    except (InputError, ValueError) as error:
        assert options["delimiter"] != ",", error
    else:
        assert read(path, drop="never", **options) == found
    read_columns(path)


def test_each_range_is_right_by_itself(write, tiny_chunks):
    text = "a,b\n" + '1,"x\n2,y\n3,z\n"\n' * 30 + '4,"' + '""' * 90 + '\n5,w"\n'
    (source,) = find_sources(write(text, "t.csv"))
    with RawStream(source, threading.Event()) as raw:
        partitions = open_source(source, raw, select(field="a"), 9).partitions
    total = Exact()
    assert len(partitions) > 8
    for partition in reversed(partitions):
        list(partition.feed(total._sink("t")))
    assert counts_of(total) == {"1": 30, "4": 1}


def test_a_quote_far_behind_a_range_is_found(write, monkeypatch):
    monkeypatch.setattr("hitters.formats.text.partitions.LEAST_RANGE_BYTES", 1)
    text = "a,b\n" + "1,x\n" * 20_000 + '2,"' + "3,y\n" * 200_000 + '"\n4,z\n'
    assert read(write(text, "t.csv"), 7, field="a") == Found({"1": 20_000, "2": 1, "4": 1})


def test_the_vector_versions_agree_with_the_scalar_one(any_processor):
    rng = random.Random(0)
    for size in [*range(200), 4095, 4096, 4097, 9000]:
        weights = [rng.random() ** 3 for _ in range(4)]
        data = bytes(rng.choices(b'a,"\n', weights, k=size + 64))
        scalar, vector = index_results(data, size, Syntax(b",", 10, quoting=size % 5 > 0))
        assert vector == scalar


@pytest.mark.parametrize("options", [{}, {"drop": "never"}, {"drop": "ne+ver"}])
def test_a_fault_is_placed_at_its_physical_line(options, write, tiny_chunks):
    path = write('Title\n\na,b\n"1\n\n1",x\n\n' + "2,y\n" * 40 + "3\n4,z\n", "t.csv")
    found = read_every_way(path, field="b", **options)
    assert found == Found({"x": 1, "y": 40, "z": 1}, 1, "line 48: the row has no column 2: '3'")
    with pytest.raises(InputError, match=r"t\.csv, line 48: "):
        read(path, 3, field="b", strict=True, **options)


@pytest.mark.parametrize(
    ("rows", "skipped", "cause"),
    [
        ('2,"y\n3,z\n4,w\n', 3, "a quote is left open"),
        ('2,"y\n3,z\n4,"w"\n', 3, "a quote is left open"),
        ('2,"y', 1, "a quote is left open"),
        ("2,Smith, John\n", 1, "the row has more fields than the header"),
    ],
)
def test_rows_that_would_be_misread_are_skipped(rows, skipped, cause, write):
    found = read_every_way(write("a,b\n1,x\n" + rows, "t.csv"), field="b")
    assert found[:2] == ({"x": 1}, skipped)
    assert found.first_skip.startswith(f"line 3: {cause}")


def test_a_last_row_of_sums_is_not_counted_again(write):
    rows = "id,k,w\n1,x,2\nTotal,,1\n2,x,3\n"
    found = read_every_way(write(rows + "Total,,6.0\r\n,,\n", "t.csv"), field="k", weight="w")
    assert found == Found({"x": 5, "": 1}, 1, "line 5: a row of totals: 'Total,,6.0'")
    for row in ("Total,y,6", "Totally,,6", "Total,4,6"):
        assert not read(write(rows + row, "t.csv"), field="k").skipped


def test_a_value_is_its_text(write):
    path = write('a,b\n007,1\nNA,1\n,1\n"",1\n x ,1\n', "t.csv")
    assert read(path, field="a").counts == {"007": 1, "NA": 1, "": 2, " x ": 1}
    assert read(path, field="a", null=["NA", ""])[:2] == ({"007": 1, " x ": 1}, 3)
    assert read_columns(path, null="NA", field="a").counts == {"a": {"007": 1, " x ": 1}}


def test_without_a_field_the_key_is_the_row(write):
    assert read(write('a,b\n1,"x\ny"\r\n\n1,"x\ny"', "t.csv")).counts == {'1,"x\ny"': 2}


@pytest.mark.parametrize("delimiter", ["||", "§", "<>"])
def test_a_delimiter_of_several_bytes(delimiter, write, tiny_chunks):
    text = 'a@b\n"1@\n"@|x\n2@"y"\n'.replace("@", delimiter) + f"3{delimiter}z\n" * 20
    found = read_every_way(write(text, "t.csv"), field="a,b", delimiter=delimiter)
    assert found == Found({(f"1{delimiter}\n", "|x"): 1, ("2", "y"): 1, ("3", "z"): 20})


def test_limits(write, monkeypatch):
    with pytest.raises(InputError, match="line 3: the row passes the limit of 1,048,576 fields"):
        read(write("a,b\n1,2\n" + "," * 1_100_000, "t.csv"), field="a")
    monkeypatch.setattr("hitters.formats.text.chunks.MAX_RECORD", 2**19)
    with pytest.raises(InputError, match=r"line 3: .* 64 MiB; is a quote left open"):
        read(write('a,b\n1,2\n3,"' + "4,5\n" * 200_000, "t.csv"), field="a")


def test_a_live_stream_waits_for_its_header(tmp_path):
    os.mkfifo(path := tmp_path / "t.csv")

    def trickle():
        with open(path, "wb", buffering=0) as pipe:
            for piece in (b"Report\n", b"\na;", b'b\n1;"x\n', b'y"\n'):
                pipe.write(piece)
                time.sleep(0.12)

    writer = threading.Thread(target=trickle)
    writer.start()
    assert read(path, 2, live=True, field="b") == Found({"x\ny": 1})
    writer.join()


def test_the_command(write):
    text = "city;price\nLyon;1,50\nOslo;2\nLyon;0,75\n"
    assert run("top", "-f", "city", "--weight", "price", stdin=text).out == "2.25 Lyon\n2.00 Oslo\n"
    message = refusal("top", "-f", "town", write(text, "t.csv"), status=2)
    assert message.endswith("t.csv: no column 'town'; the columns are city, price\n")
