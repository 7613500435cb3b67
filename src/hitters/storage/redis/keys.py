"""Merging a sketch into a key of a Redis server."""

from __future__ import annotations

import os
import tempfile
from typing import Any

from hitters.common.errors import HittersError, InputError
from hitters.common.extras import extra
from hitters.sketches.base import Sketch
from hitters.storage.interchange import to_redis
from hitters.storage.redis.client import connected, stored_value


def merge_into_redis(sketch: Sketch, key: str | bytes, client: Any = None) -> int:
    """Add the sketch's keys to a HyperLogLog in Redis, and return what `PFCOUNT` then says.

    `key` is an address, redis://host:port/db/key, or with a `client` of the `redis` package the
    name of a key. The merge is atomic. It creates a missing key, keeps a key's expiry, and leaves
    a key that holds anything else as it is, with an error.
    """
    value = to_redis(sketch)
    if client is None:
        with connected(os.fsdecode(key)) as (client, name):
            return _merge(client, name, value)
    name = key.encode() if isinstance(key, str) else key
    if isinstance(client, extra("redis", "redis").RedisCluster):  # a transaction is on one node
        client = client.get_redis_connection(client.get_node_from_key(name))
    return _merge(client, name, value)


def check_key(address: str) -> None:
    """Refuse a key that a merge would fail on, without changing anything.

    Redis checks a command's permissions, slot, memory and right to write when it is queued. So the
    merge is queued, and the connection is closed instead of running it.
    """
    with connected(address) as (client, key):
        stored_value(client, key)  # fails if the key holds something else
        steps = [("MULTI",), ("EXEC",), ("MULTI",), *_commands(key, b"")]
        with client.client() as single:
            for step in steps:
                single.connection.send_command(*step)
                single.connection.read_response()


def save_to_key(sketch: Sketch, address: str) -> None:
    """Merge the sketch into the key. If that fails, keep it in a file that the error names."""
    value = to_redis(sketch)
    try:
        with connected(address) as (client, key):
            _merge(client, key, value)
    except HittersError as error:
        with tempfile.NamedTemporaryFile(prefix="hitters-", suffix=".hit", delete=False) as file:
            file.write(sketch.to_bytes())
        raise HittersError(
            f"{error}; the sketch is kept in {file.name}, which `hitters convert -O` can send later"
        ) from None


def _commands(key: bytes, value: bytes) -> list[tuple[Any, ...]]:
    # A suffix keeps the key's prefix, which ACL patterns match. A cluster puts both keys in one
    # slot if they have the same hash tag, and the tag of a key without braces is all of it.
    spare = key + b":hitters-" + os.urandom(16).hex().encode()
    if b"{" not in key and b"}" not in key:
        spare += b"{" + key + b"}"
    return [("SET", spare, value), ("PFMERGE", key, spare), ("DEL", spare), ("PFCOUNT", key)]


def _merge(client: Any, key: bytes, value: bytes) -> int:
    steps = client.pipeline(transaction=True)
    for command in _commands(key, value):
        steps.execute_command(*command)
    replies = steps.execute(raise_on_error=False)
    for reply in replies:
        if isinstance(reply, Exception):
            if "WRONGTYPE" in str(reply) or "INVALIDOBJ" in str(reply):
                raise InputError("the key holds something other than a valid HyperLogLog")
            raise reply
    return int(replies[-1])
