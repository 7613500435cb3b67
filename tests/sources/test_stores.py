"""The same folders and files on this machine, in S3 and on an FTP server."""

import gzip
import itertools
import traceback
import zipfile

import pytest

import hitters
from hitters.common.errors import InputError
from tests.servers import ftp_server, s3_server
from tests.sources.reading import parquet, read_after
from tests.support import refusal, scanned

pytestmark = [pytest.mark.unsanitized, pytest.mark.filterwarnings("ignore")]
PASSWORD = "hunter2"
_numbers = itertools.count()


@pytest.fixture(scope="module")
def bucket():
    with s3_server() as system:
        yield system


@pytest.fixture(params=["path", "file", "s3", "ftp"])
def place(request, tmp_path, write):
    """Stores files, and returns the address of their folder. A name alone is its own content."""

    def store(*names, **contents):
        for name, data in {**{name: f"{name}\n".encode() for name in names}, **contents}.items():
            put(name, data)
        return top

    if request.param == "s3":
        system, top = request.getfixturevalue("bucket"), f"s3://logs/{next(_numbers)}"

        def put(name, data):
            system.pipe_file(f"{top}/{name}", data)
    else:
        top = f"file://{tmp_path}" if request.param == "file" else str(tmp_path)

        def put(name, data):
            write(data, name)

    if request.param != "ftp":
        yield store
        return
    with ftp_server(tmp_path, PASSWORD) as port:
        top = f"ftp://ann:{PASSWORD}@127.0.0.1:{port}"
        yield store


def test_files_folders_and_globs(place):
    top = place(**{"day/a.txt": b"a\nb\na\n", "day/a.gz": gzip.compress(b"a\nb\na\n")})
    place(**{"day/empty": b"", "t": parquet({"k": ["a"] * 5})})
    paths = [f"{top}/{name}" for name in ("day", "day/", "day/*.gz", "d?y", "day/a.txt", "t")]
    assert scanned(paths) == {"a": 21, "b": 8}
    with pytest.raises(FileNotFoundError, match="night") as caught:
        hitters.scan(f"{top}/night")
    assert PASSWORD not in "".join(traceback.format_exception(caught.value))


def test_what_is_hidden_or_unfinished_is_left_out_of_folders_and_globs(place):
    data = ["out/_id=1/a.log", "out/_notes.log", "out/b.log"]
    top = place(
        *data,
        *("out/_SUCCESS", "out/.b.log.crc", "out/c.log._COPYING_", "out/all.hit.partial"),
        *("out/_temporary/0/c.log", "out/_spark_metadata/0", "out/.spark-staging-1/c.log"),
        *("out/_impala_insert_staging/c.log", "out/__magic_job-1/c.log", "out/_tmp.x/c.log"),
    )
    for pattern in ("", "/out", "/out/*", "/out/**", "/**/*.log", "/o*"):
        assert sorted(scanned(top + pattern)) == data, pattern
    for asked in ("_temporary", "_temporary/*/*", "*.partial", ".b*", "_SUCCESS"):
        assert len(scanned(f"{top}/out/{asked}")) == 1, asked


@pytest.mark.parametrize(
    ("log", "kind"),
    [
        ("_delta_log/00000000000000000000.json", "Delta"),
        (".hoodie/hoodie.properties", "Hudi"),
        ("metadata/00001-5e1f.metadata.json", "Iceberg"),
    ],
)
def test_a_table_with_superseded_files_is_refused_by_name(place, log, kind):
    top = place(f"t/{log}", "t/data/day=1/a")
    for pattern in ("", "/t", "/t/data/day=1", "/t/data/*/a", "/**/a"):
        with pytest.raises(InputError, match=f"/t: an? {kind} table.*hitters.read") as caught:
            hitters.scan(top + pattern)
        assert PASSWORD not in str(caught.value)
    assert scanned(f"{top}/t/data/day=1/a") == {"t/data/day=1/a": 1}


def test_folders_that_are_only_named_like_those_of_a_table(place):
    assert len(scanned(place("data/a", "metadata/a.metadata.json"))) == 2


def test_names_that_look_like_syntax(place):
    names = ["a[1].log", "a1.log", "b::c.log", "d#e?.log", "f[1]/g h.log"]
    top = place(*names)
    assert sorted(scanned(top)) == sorted(names)
    for name in names:
        assert scanned(f"{top}/{name}") == {name: 1}
    assert scanned([f"{top}/f[1]", f"{top}/a[0-9].log"]) == {"f[1]/g h.log": 1, "a1.log": 1}


def test_a_file_that_is_written_again(place):
    path = place(a=b"old\n" * 30_000) + "/a"
    counts, damage = read_after(lambda: place(a=b"new\n" * 40_000), path)
    assert counts == {} and "while it was being read" in damage and PASSWORD not in damage
    assert scanned(path) == {"new": 40_000}


def test_a_file_that_is_written_again_midway(place, monkeypatch):
    monkeypatch.setattr("hitters.sources.stores._BLOCK_BYTES", 2**18)
    path = place(a=b"old\n" * 400_000) + "/a"
    counts, damage = read_after(lambda: place(a=b"new\n" * 400_000), path, midway=True)
    assert counts.keys() == {"old"} and "while it was being read" in damage


@pytest.mark.parametrize("place", ["ftp"], indirect=True)
def test_a_file_that_grows_on_an_ftp_server(place):
    path = place(a=b"old\n" * 30_000) + "/a"
    assert read_after(lambda: place(a=b"old\n" * 40_000), path) == ({"old": 30_000}, "")


@pytest.mark.parametrize("place", ["ftp"], indirect=True)
def test_a_server_that_quotes_the_password(place):
    assert refusal("top", place("a").replace(PASSWORD, "wrong-word")).endswith("530 not ...\n")


def test_a_chain_of_addresses(tmp_path):
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        archive.writestr("a.txt", "a\n")
        archive.writestr("more/b.txt", "b\n")
    assert scanned(f"zip://a.txt::file://{tmp_path}/all.zip") == {"a": 1}
    assert scanned(f"zip://**/*.txt::file://{tmp_path}/all.zip") == {"a": 1, "b": 1}
