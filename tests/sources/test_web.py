import gzip
import logging
import sys
import time
import traceback

import pytest

import hitters
from hitters.sources.addresses import public_name
from hitters.sources.finding import find_sources
from tests.servers import free_port, web_server
from tests.sources.reading import parquet, read_after
from tests.support import refusal, scanned

WORDS, COUNTS = b"a\nb\na\n", {"a": 2, "b": 1}
SECRET = "hunter2"


@pytest.fixture
def web(monkeypatch):
    for name in ("http_proxy", "https_proxy", "all_proxy", "no_proxy"):
        monkeypatch.delenv(name, raising=False)
        monkeypatch.delenv(name.upper(), raising=False)
    monkeypatch.setattr("urllib3.Retry.get_backoff_time", lambda _: 0)
    with web_server() as server:
        server.files.update(words=WORDS, packed=gzip.compress(WORDS), long=WORDS * 50_000)
        yield server


def reply(status, **headers):
    return lambda handler: handler.reply(status, headers)


@pytest.mark.parametrize("has_ranges", [True, False])
@pytest.mark.parametrize(("name", "times"), [("words", 1), ("packed", 1), ("long", 50_000)])
def test_web_addresses(web, has_ranges, name, times):
    web.has_ranges = has_ranges
    assert scanned(f"{web.url}/{name}?x=*") == {"a": 2 * times, "b": times}


def test_an_empty_file(web):
    web.files["empty"] = b""
    assert scanned(f"{web.url}/empty") == {}


@pytest.mark.parametrize(("rows", "most"), [(600, 1), (200_000, 6)])
def test_parquet_takes_few_requests(web, rows, most):
    web.files["t"] = parquet({"n": range(rows), "k": ["a"] * rows, "m": range(rows)})
    assert scanned(f"{web.url}/t", field="k", threads=2) == {"a": rows}
    assert len(web.requests) <= most


def test_an_address_is_sent_as_it_is_given_and_so_is_a_redirect(web):
    first, second = "/a%2Fb%7E/x?key=a%2Fb%3D%7E+c", "/c%2Fd/words?key=%2F%2B%7E"
    web.script = [reply(302, Location=second)]
    assert scanned(web.url.replace("//", "//ann:p%40ss@") + first) == COUNTS
    assert [path for path, _ in web.requests] == [first, second]
    assert {headers["Authorization"] for _, headers in web.requests} == {"Basic YW5uOnBAc3M="}


def test_a_password_does_not_follow_a_redirect_to_another_server(web):
    with web_server() as other:
        other.files, web.script = web.files, [reply(302, Location=f"{other.url}/words")]
        assert scanned(web.url.replace("//", "//ann:pass@") + "/x") == COUNTS
        assert other.requests[0][1]["Authorization"] is None


def test_proxies(web, monkeypatch):
    with web_server() as proxy:
        proxy.files["words"] = b"proxied\n"
        monkeypatch.setenv("http_proxy", proxy.url)
        assert scanned(f"{web.url}/words") == {"proxied": 1}
        assert proxy.requests[0][0] == f"{web.url}/words"
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        assert scanned(f"{web.url}/words") == COUNTS


@pytest.mark.parametrize("status", [408, 429, 500, 502, 503, 504])
def test_a_passing_failure_is_tried_again(web, status):
    web.script = [reply(status), lambda handler: None, reply(status)]
    assert scanned(f"{web.url}/words") == COUNTS


def serve(**options):
    return lambda handler: handler.serve(**options)


@pytest.mark.parametrize(
    ("script", "cause"),
    [
        ([reply(404)], "the server answers 404 Not Found"),
        ([reply(503)] * 5, "the server answers 503 Service Unavailable"),
        ([reply(302, Location=f"/x?sig={SECRET}")] * 20, "redirects more than 20 times"),
        ([reply(302, Location=f"htp://[/x?sig={SECRET}")], "not a valid address"),
        ([lambda handler: time.sleep(0.3)] * 2, "took too long"),
        ([lambda handler: handler.wfile.write(handler.path.encode())] * 2, "no answer"),
        ([serve(missing=1)], "the download was cut off"),
        ([serve(), serve(), serve(missing=99_999)], "the download was cut off"),
    ],
)
def test_failures_name_the_address_but_not_its_secrets(web, monkeypatch, caplog, script, cause):
    if "long" in cause:
        monkeypatch.setattr("hitters.sources.web._TIMEOUTS", 0.1)
    web.script = list(script)
    address = web.url.replace("//", f"//ann:{SECRET}@") + f"/long?sig={SECRET}"
    with caplog.at_level(logging.INFO), pytest.raises(OSError, match=cause) as caught:
        hitters.scan(address)
    assert caught.value.filename == f"{web.url}/long"
    assert SECRET not in "".join(traceback.format_exception(caught.value)) + caplog.text
    error = caught.value
    while error := error.__context__:
        assert SECRET not in repr(error)


def test_nobody_listens(web):
    with pytest.raises(OSError, match="Cannot connect"):
        hitters.scan(f"http://127.0.0.1:{free_port()}/words.txt")


def test_no_repr_or_message_holds_a_secret(web, write):
    address = f"{web.url}/words?sig={SECRET}"
    assert SECRET not in repr(hitters.read(address)) + repr(find_sources(address))
    for words in (["count", write("a"), "--keys"], ["top", write("a"), "--save"]):
        assert SECRET not in refusal(*words, address)
    with pytest.raises(FileNotFoundError) as caught:
        hitters.load(address)
    assert SECRET not in f"{caught.value} {caught.value.__context__}"
    assert SECRET not in refusal(address, status=2)
    assert SECRET not in refusal("top", f"simplecache::{address}")


@pytest.mark.parametrize(
    ("address", "name"),
    [
        ("HTTPS://ann:x@host:8/a?sig=x#x", "HTTPS://host:8/a"),
        ("https://host?sig=x@x", "https://host"),
        ("https://ann:x@x@host/a@b", "https://host/a@b"),
        ("https://host:8/a@b", "https://host:8/a@b"),
        ("https:/host/a?x", "https:/host/a"),
        ("ftp://ann:x/x?x@host/a?.log", "ftp://host/a?.log"),
        ("abfs://box/a?sv=1&sig=x", "abfs://box/a"),
        ("zip://a.csv::https://ann:x@host/a.zip?x", "zip://a.csv::https://host/a.zip"),
        ("s3://bucket/y=202?/m=1/a::b", "s3://bucket/y=202?/m=1/a::b"),
        ("logs/a?b=c@d", "logs/a?b=c@d"),
    ],
)
def test_public_names(address, name):
    assert public_name(address) == name


@pytest.mark.parametrize(
    ("new", "how"),
    [
        (b"x\ny\nx\n" * 50_000, "replaced"),
        (WORDS * 20_000 + b"x\n" * 200_000, "replaced"),
        (WORDS, "truncated"),
        (None, "removed"),
        (WORDS * 60_000, None),
    ],
    ids=["as long", "longer", "shorter", "gone", "grown"],
)
def test_a_file_that_changes_on_the_server(web, new, how):
    counts, damage = read_after(lambda: web.files.update(long=new), f"{web.url}/long")
    if how:
        assert f"was {how}" in damage and counts.keys() <= COUNTS.keys()
    else:
        assert (counts, damage) == ({"a": 100_000, "b": 50_000}, "")


@pytest.mark.parametrize("address", ["{}/words", "memory://words"])
def test_without_the_extra(web, monkeypatch, address):
    monkeypatch.setitem(sys.modules, "fsspec", None)
    with pytest.raises(hitters.HittersError, match="`remote` extra"):
        hitters.scan(address.format(web.url))
