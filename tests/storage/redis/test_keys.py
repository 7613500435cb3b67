"""Against a real Redis server."""

import threading
import time

import pytest

import hitters
from hitters import RedisHyperLogLog, from_redis, merge_into_redis, to_redis
from hitters.storage.redis.keys import check_key, save_to_key
from hitters.storage.signatures import without_password
from tests.servers import free_port, need, redis_server
from tests.support import answer, lines, refusal, run

pytestmark = pytest.mark.xdist_group("redis")


@pytest.fixture(scope="module")
def port():
    need(packages=["redis"], programs=["redis-server"])
    with redis_server() as port:
        yield port


@pytest.fixture
def server(port):
    import redis

    with redis.Redis("127.0.0.1", port, db=2) as client:
        client.flushall()
        yield client


@pytest.fixture
def at(port):
    return lambda key, login="": f"redis://{login}127.0.0.1:{port}/2/{key}"


def sketch_of(keys):
    sketch = RedisHyperLogLog()
    sketch.update(keys)
    return sketch


def registers(sketch):
    return sketch._kernel.register_bytes()


@pytest.mark.parametrize("size", [0, 1, 100, 1000, 2000, 40_000])
def test_both_directions(server, at, size):
    keys = [b"\xff\0" * (number % 19) + b"%d" % number for number in range(size)]
    server.pfadd("theirs", *keys)
    loaded, count = hitters.load(at("theirs")), server.pfcount("theirs")
    assert registers(loaded) == registers(sketch_of(keys))
    assert loaded.estimate().estimate == count
    for sparse in (True, False):
        server.set("ours", to_redis(sketch_of(keys), sparse=sparse))
        assert (server.pfadd("ours", *keys), server.pfcount("ours")) == (0, count)


def test_writing_merges_and_keeps_the_expiry(server, at):
    server.pfadd("a/b c@d", *range(600))
    server.expire("a/b c@d", 1000)
    count = merge_into_redis(sketch_of(range(100, 5000)), at("a/b%20c@d"))
    assert registers(from_redis(server.get("a/b c@d"))) == registers(sketch_of(range(5000)))
    assert count == server.pfcount("a/b c@d")
    assert server.ttl("a/b c@d") > 900 and server.keys() == [b"a/b c@d"]


def test_writers_at_once_lose_nothing(server):
    def write(start):
        for first in range(start, 8000, 400):
            merge_into_redis(sketch_of(range(first, first + 50)), "shared", client=server)
            server.pfadd("shared", *range(first + 50, first + 100))

    threads = [threading.Thread(target=write, args=(start,)) for start in range(0, 400, 100)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert registers(from_redis(server.get("shared"))) == registers(sketch_of(range(8000)))


@pytest.mark.parametrize(
    "make",
    [
        lambda server: server.set("taken", "a note"),
        lambda server: server.set("taken", ""),
        lambda server: server.rpush("taken", "x"),
        lambda server: server.set("taken", to_redis(sketch_of(["a"]))[:-2]),
    ],
)
def test_another_value_is_never_clobbered(server, at, make):
    make(server)
    before = server.dump("taken")
    with pytest.raises(hitters.HittersError, match="/2/taken: the key holds something other"):
        merge_into_redis(sketch_of(["b"]), at("taken"))
    with pytest.raises(hitters.HittersError, match=r"/2/taken: (the key holds a|damaged)"):
        hitters.load(at("taken"))
    assert server.dump("taken") == before and server.keys() == [b"taken"]


def test_the_commands(server, at, write, tmp_path):
    server.pfadd("users", *range(500))
    assert run("distinct", "--save", at("users"), write(lines(range(400, 900)))).status == 0
    assert registers(hitters.load(at("users"))) == registers(sketch_of(range(900)))
    shown = answer("show", at("users"))
    assert (shown["estimate"], shown["total"]) == (server.pfcount("users"), None)
    assert run("convert", at("users"), "-O", tmp_path / "users.hit").status == 0
    server.pfadd("more", *range(900, 1000))
    assert run("merge", tmp_path / "users.hit", at("more"), "-O", at("all")).status == 0
    assert run("convert", write(hitters.Exact().to_bytes()), "-O", at("all")).status == 0
    assert server.pfcount("all") == 1001
    both = answer("distinct", "--hash", "redis", at("users"), write(lines(range(1000))))
    assert both["estimate"] == 1001


def test_refusals_come_before_the_work(server, at):
    server.hset("taken", "a", 1)
    assert "holds a hash, not a HyperLogLog" in refusal("distinct", "--save", at("taken"))
    assert "not a sketch of `top`" in refusal("top", "--save", at("new"), status=2)
    assert "/2/new: no such key" in refusal("show", at("new"))
    nowhere = f"redis://127.0.0.1:{free_port()}/0/key"
    assert f"{nowhere}: cannot reach Redis" in refusal("distinct", "--save", nowhere)


def test_a_partial_count_stays_out_of_redis(server, at, write):
    import gzip

    cut = write(gzip.compress(lines(range(50_000)).encode())[:-2000], "cut.gz")
    result = run("distinct", "--save", at("users"), cut)
    assert result.status == 1 and "is left as it was" in result.err
    assert server.keys() == []


def test_passwords_work_and_are_never_shown(server, at, monkeypatch):
    server.acl_setuser(
        "app", enabled=True, passwords=["+se/cr@et"], keys=["app:*"], commands=["+@all"]
    )
    try:
        assert merge_into_redis(sketch_of(["a"]), at("app:1", "app:se%2Fcr@et@")) == 1
        monkeypatch.setenv("REDISCLI_AUTH", "se/cr@et")
        assert hitters.load(at("app:1", "app@")).estimate().estimate == 1
        for address, cause in [
            (at("app:2", "app:se%2Fcr@et@"), "no such key"),
            (at("other", "app:se%2Fcr@et@"), "Redis refused"),
            (at("app:1", "app:secret@"), "password is missing or wrong"),
            (at("app:1", ":secret@"), "password"),
            (at("app:1", "app:se/cr@et@"), "%2F for a /"),
            (at("app:1?password=secret"), "%3F for a"),
        ]:
            message = run("show", address).err
            assert cause in message and message.startswith("hitters: redis://")
            assert not any(part in message for part in ("secret", "se/", "%2Fcr", "cr@", "et@"))
    finally:
        server.acl_deluser("app")


@pytest.mark.parametrize(
    "rest", [":pw@h/0/k", "u:pw@h", "u:p/pw@h/0/k", "u:1/2/pw@h/0/k", "h?password=p@pw", "u:pw/0/k"]
)
def test_no_malformed_address_shows_its_password(rest):
    assert "pw" not in without_password(f"redis://{rest}")


def refusal_to_save(address, write):
    """The input would stop the count at its first line, so this refusal came before it."""
    with pytest.raises(hitters.HittersError, match="Redis refused") as caught:
        hitters.read(write("a\n"), strict=True).distinct(2, save=address)
    assert "HYLL" not in str(caught.value) and str(caught.value).isprintable()
    return str(caught.value)


def test_a_server_that_cannot_take_the_sketch_refuses_first(write):
    import redis

    with redis_server() as port, redis.Redis("127.0.0.1", port) as server:
        address = f"redis://127.0.0.1:{port}/0/users"
        for keys, denied in (("users", "-ping"), ("*", "-pfmerge"), ("*", "-del"), ("*", "-exec")):
            server.execute_command("ACL SETUSER app reset on >pw", f"~{keys}", "+@all", denied)
            assert "also needs" in refusal_to_save(address.replace("//", "//app:pw@"), write)
        server.config_set("maxmemory", 1)
        assert "the server is full" in refusal_to_save(address, write)
        server.config_set("maxmemory", 0)
        with redis_server() as primary:
            server.replicaof("127.0.0.1", primary)
            assert "read-only replica" in refusal_to_save(address, write)
            assert server.keys() == []


def test_a_sketch_that_redis_refuses_later_is_kept(server, at, tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    check_key(at("users"))
    assert server.keys() == []
    server.config_set("maxmemory", 1)
    try:
        with pytest.raises(hitters.HittersError, match=r"is full.*the sketch is kept in") as caught:
            save_to_key(sketch_of(range(100)), at("users"))
    finally:
        server.config_set("maxmemory", 0)
    (kept,) = tmp_path.glob("*.hit")
    assert str(kept) in str(caught.value)
    assert run("convert", kept, "-O", at("users")).status == 0 and server.pfcount("users") == 100


def test_a_cluster(write):
    import redis

    buses = free_port(), free_port()
    options = "--cluster-enabled", "yes", "--cluster-port"
    with redis_server(*options, buses[0]) as low, redis_server(*options, buses[1]) as high:
        with redis.Redis("127.0.0.1", low) as first, redis.Redis("127.0.0.1", high) as second:
            first.execute_command("CLUSTER", "ADDSLOTS", *range(8192))
            second.execute_command("CLUSTER", "ADDSLOTS", *range(8192, 16384))
            first.execute_command("CLUSTER", "MEET", "127.0.0.1", high, buses[1])
            while not all(
                node.cluster("INFO")["cluster_state"] == "ok" for node in (first, second)
            ):
                time.sleep(0.05)
        # The key "users" has the slot 14,124.
        assert f"name 127.0.0.1:{high}" in refusal_to_save(
            f"redis://127.0.0.1:{low}/0/users", write
        )
        hitters.read(write("a\nb\n")).distinct(save=f"redis://127.0.0.1:{high}/0/users")
        with redis.RedisCluster("127.0.0.1", low) as cluster:
            for key, count in (("users", 3), ("b", 1), ("{b}:more", 1)):
                assert merge_into_redis(sketch_of(["c"]), key, client=cluster) == count
