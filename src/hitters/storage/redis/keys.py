"""Merging a sketch into a key of a Redis server."""

from __future__ import annotations

import os
from typing import Any

from hitters.common.errors import InputError
from hitters.sketches.base import Sketch
from hitters.storage.interchange import to_redis
from hitters.storage.redis.client import connected


def merge_into_redis(sketch: Sketch, key: str | bytes, client: Any = None) -> int:
    """Add the sketch's keys to a HyperLogLog in Redis, and return what `PFCOUNT` then says.

    `key` is an address, redis://host:port/db/key, or with a `client` of the `redis` package the
    name of a key. The merge is atomic. It creates a missing key, keeps a key's expiry, and leaves
    a key that holds anything else as it is, with an error.
    """
    value = to_redis(sketch)
    if client is not None:
        return _merge(client, key.encode() if isinstance(key, str) else key, value)
    with connected(os.fsdecode(key)) as (client, name):
        return _merge(client, name, value)


def _merge(client: Any, key: bytes, value: bytes) -> int:
    # A suffix keeps the key's prefix, which ACL patterns match, and its hash tag.
    spare = key + b":hitters-" + os.urandom(16).hex().encode()
    steps = client.pipeline(transaction=True)
    steps.set(spare, value).pfmerge(key, spare).delete(spare).pfcount(key)
    replies = steps.execute(raise_on_error=False)
    for reply in replies:
        if isinstance(reply, Exception):
            if "WRONGTYPE" in str(reply) or "INVALIDOBJ" in str(reply):
                raise InputError("the key holds something other than a valid HyperLogLog")
            raise reply
    return int(replies[-1])
