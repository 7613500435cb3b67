import gzip
import os
import pickle

import pytest

from hitters.query.asking import ask
from hitters.query.execution import answers
from hitters.sources.finding import find_sources
from tests.sources.reading import Meddling, parquet, read_after
from tests.support import lines, run

ROWS = 150_000


def table(key, **options):
    columns = {"k": [key] * ROWS, "n": range(ROWS)}
    return parquet(columns, row_group_size=ROWS // 10, **options)


# Each makes a file of ROWS records of a key, in several chunks.
FORMATS = {
    "a.txt": (lambda key: f"{key} some more\n".encode() * ROWS, 1),
    "a.csv": (lambda key: b"k,v\n" + f'{key},"some more"\n'.encode() * ROWS, "k"),
    "a.jsonl": (lambda key: f'{{"k":"{key}"}}\n'.encode() * ROWS, "k"),
    "a.json": (lambda key: b"[" + b",".join([f'{{"k":"{key}"}}'.encode()] * ROWS) + b"]", "k"),
    "a.gz": (lambda key: gzip.compress(f"{key} some more\n".encode() * ROWS, 0), 1),
    "a.parquet": (table, "k"),
    "arrow.parquet": (lambda key: table(key, compression="gzip"), "k"),
}


def rotate(path, new):
    path.rename(f"{path}.1")
    path.write_bytes(new)


def replace(path, new):
    path.with_name("new").write_bytes(new)
    path.with_name("new").replace(path)


def remove(path, new):
    path.unlink()


def append(path, new):
    with path.open("ab") as file:
        file.write(new)


def truncate(path, new):
    os.truncate(path, len(new) // 2)


def overwrite(path, new):
    path.write_bytes(new)


def overwrite_and_grow(path, new):
    path.write_bytes(new * 2)


@pytest.fixture(scope="module", params=FORMATS)
def form(request):
    make, field = FORMATS[request.param]
    return request.param, make("old"), make("new"), field


@pytest.fixture
def short_of_descriptors(monkeypatch):
    monkeypatch.setattr("hitters.sources.local._MOST_KEPT_OPEN", 0)


@pytest.mark.parametrize("midway", [False, True])
@pytest.mark.parametrize("change", [rotate, replace, remove, append])
def test_all_of_the_file_that_was_opened_is_read(write, form, change, midway):
    name, old, new, field = form
    path = write(old, name)
    found = read_after(lambda: change(path, new), path, midway=midway, threads=2, field=field)
    assert found == ({"old": ROWS}, "")


@pytest.mark.parametrize("midway", [False, True])
@pytest.mark.parametrize("change", [truncate, overwrite, overwrite_and_grow])
def test_a_file_whose_bytes_are_gone_gives_a_partial_answer(write, form, change, midway):
    name, old, new, field = form
    path = write(old, name)
    counts, damage = read_after(lambda: change(path, new), path, midway=midway, field=field)
    assert counts.keys() == ({"old"} if midway else set()) and counts.get("old", 0) < ROWS
    how = "truncated" if change is truncate else "rewritten"
    assert damage == f"{path}: the file was {how} while it was being read"


def test_a_change_in_the_middle_is_known_by_the_time_of_the_file(write):
    path = write("old\n" * 9999)
    os.utime(path, (1, 1))

    def change():
        with path.open("r+b") as file:
            os.pwrite(file.fileno(), b"new", 20_000)

    assert "rewritten" in read_after(change, path)[1]


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize("change", [rotate, replace, remove])
def test_files_that_cannot_stay_open_are_checked(write, short_of_descriptors, pack, change):
    paths = [write(pack(f"{key}\n".encode())) for key in "abc"]
    counts, damage = read_after(lambda: change(paths[1], pack(b"x\n")), paths, threads=2)
    assert counts == {"a": 1, "c": 1} and damage.startswith(f"{paths[1]}: the file was re")


def test_a_compressed_file_that_waits_its_turn_is_checked_again(write):
    paths = [write(gzip.compress(b"a\n")) for _ in range(2)] + [write(gzip.compress(b"b\n"))]
    counts, damage = read_after(lambda: truncate(paths[2], b"four"), paths, threads=1, midway=True)
    assert counts == {"a": 2} and "truncated" in damage


@pytest.mark.parametrize("change", [rotate, truncate, overwrite])
@pytest.mark.parametrize("question", ["top", "majority"])
def test_a_second_pass_reads_the_same_file(write, question, change):
    # A late start leaves the first pass unsure of the count.
    old = lines([*range(ROWS), *["old"] * (2 * ROWS)]).encode()
    path = write(old)
    options = {"exact": True, "n": 1, "memory": "64MB"} if question == "top" else {}
    control = Meddling(lambda: change(path, old.replace(b"old", b"new")), "recounting")
    (answer,) = answers(ask(question, path, threads=1, **options), control)
    assert not control._changes and "old" in repr(answer)
    assert len(answer.damage) == (change is not rotate) and not answer.stopped


def test_descriptors_are_closed_and_do_not_travel(write):
    (source,) = find_sources(write("a\n"))
    number = source.descriptor.number
    assert pickle.loads(pickle.dumps(source)) == source._replace(descriptor=None)
    del source
    with pytest.raises(OSError, match="Bad file descriptor"):
        os.fstat(number)


def test_redirected_input_is_read_from_where_it_stands(write):
    with write("header\na\n").open("rb", buffering=0) as file:
        file.seek(7)
        assert run("top", stdin=None, preexec_fn=lambda: os.dup2(file.fileno(), 0)).out == "1 a\n"
        assert file.read() == b""


@pytest.mark.parametrize("path", ["/proc/version", "/sys/devices/system/cpu/online"])
def test_files_whose_size_says_nothing(path):
    if not os.path.exists(path):
        pytest.skip("not Linux")
    counts, damage = read_after(lambda: None, path)
    assert (sum(counts.values()), damage) == (1, "")
