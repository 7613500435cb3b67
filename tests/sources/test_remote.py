import contextlib
import gzip
import http.server
import re
import socket
import sys
import threading

import pytest

import hitters
from tests.support import refusal, run, scanned

FILES = {"/words.txt": b"a\nb\na\n", "/words.gz": gzip.compress(b"a\nb\na\n")}


class Handler(http.server.BaseHTTPRequestHandler):
    """Under /ranges it serves parts of files; under /cut it breaks off."""

    def do_GET(self):
        mode, name = re.fullmatch(r"/(\w+)(/[^?]*).*", self.path).groups()
        if name not in FILES:
            self.send_error(404)
            return
        data, asked = FILES[name], re.fullmatch(r"bytes=(\d+)-(\d+)", self.headers["Range"] or "")
        ranged = asked and mode == "ranges"
        self.send_response(206 if ranged else 200)
        if ranged:
            self.send_header("Content-Range", f"bytes {asked[1]}-{asked[2]}/{len(data)}")
            data = data[int(asked[1]) : int(asked[2]) + 1]
        self.send_header("Content-Length", str(len(data) + (mode == "cut")))
        self.end_headers()
        if self.command == "GET":
            with contextlib.suppress(ConnectionError):
                self.wfile.write(data)

    do_HEAD = do_GET

    def log_message(self, *_):
        pass


@pytest.fixture(scope="module")
def web():
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.02,)).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


@pytest.mark.parametrize("mode", ["ranges", "whole"])
@pytest.mark.parametrize("name", FILES)
def test_web_addresses(web, mode, name):
    assert scanned(f"{web}/{mode}{name}?x=*") == {"a": 2, "b": 1}


def test_failures_name_the_address_but_not_its_secrets(web):
    secret = web.replace("//", "//ann:hunter2@") + "/whole/missing?signature=hunter2"
    assert refusal("top", secret).startswith(
        f"hitters: {web}/whole/missing: the server answers 404"
    )
    with pytest.raises(OSError, match=f"{web}/cut/words.txt"):
        hitters.scan(f"{web}/cut/words.txt")
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        with pytest.raises(OSError, match="Cannot connect"):
            hitters.scan(f"http://127.0.0.1:{unused.getsockname()[1]}/words.txt")


def test_without_the_extra(web, monkeypatch):
    monkeypatch.setitem(sys.modules, "fsspec", None)
    with pytest.raises(hitters.HittersError, match="`remote` extra"):
        hitters.scan(f"{web}/whole/words.txt")


@pytest.fixture
def bucket(monkeypatch):
    import s3fs
    from moto.server import ThreadedMotoServer

    server = ThreadedMotoServer("127.0.0.1", 0, verbose=False)
    server.start()
    settings = {
        "AWS_ENDPOINT_URL": "http://{}:{}".format(*server.get_host_and_port()),
        "AWS_ACCESS_KEY_ID": "test",
        "AWS_SECRET_ACCESS_KEY": "test",
        "AWS_DEFAULT_REGION": "us-east-1",
        "AWS_EC2_METADATA_DISABLED": "true",
    }
    for name, value in settings.items():
        monkeypatch.setenv(name, value)
    system = s3fs.S3FileSystem(skip_instance_cache=True)
    system.mkdir("logs")
    yield system
    server.stop()


@pytest.mark.unsanitized
@pytest.mark.filterwarnings("ignore")
def test_s3_files_folders_and_globs(bucket):
    bucket.pipe({f"logs/day{name}": data for name, data in FILES.items()})
    bucket.pipe("logs/day/_SUCCESS", b"x")
    assert run("top", "s3://logs/day", "s3://logs/day/*.gz", "s3://logs/day/words.txt") == (
        0,
        "8 a\n4 b\n",
        "",
    )
    assert refusal("top", "s3://logs/night") == "hitters: s3://logs/night: no such file\n"
