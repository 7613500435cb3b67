"""Connecting to a key in a Redis server, at redis://[user:password@]host[:port]/db/key."""

from __future__ import annotations

import contextlib
import os
import re
from collections.abc import Iterator
from typing import Any
from urllib.parse import unquote, unquote_to_bytes

from hitters.common.errors import HittersError, InputError, ParameterError, with_source_name
from hitters.common.extras import extra
from hitters.storage.signatures import foreign_format, redis_parts, without_password

_CONNECT_SECONDS, _REPLY_SECONDS = 5, 30
_MOST_VALUE_BYTES = 2**16  # more than any HyperLogLog has
_PERMISSIONS = (
    "reading needs TYPE and GETRANGE; saving also needs MULTI, EXEC, SET, PFMERGE, DEL and "
    "PFCOUNT, on the key and on KEY:hitters-*"
)


def fetch(address: str) -> bytes:
    """The HyperLogLog at an address."""
    with connected(address) as (client, key):
        value = stored_value(client, key)
        if value is None:
            raise InputError("no such key")
        return value


def stored_value(client: Any, key: bytes) -> bytes | None:
    """The HyperLogLog at the key, or None if there is no such key."""
    held = client.type(key).decode()
    if held == "none":
        return None
    value = client.getrange(key, 0, _MOST_VALUE_BYTES) if held == "string" else b""
    if foreign_format(value) != "redis":
        raise InputError(f"the key holds a {held}, not a HyperLogLog")
    return bytes(value)


@contextlib.contextmanager
def connected(address: str) -> Iterator[tuple[Any, bytes]]:
    """A client and the key. Errors name the address, and never its password."""
    name, parts = without_password(address), redis_parts(address)
    if not parts:
        raise ParameterError(
            f"{name}: expected redis://[user:password@]host[:port]/db/key, "
            "with %2F for a / in the password and %3F for a ? in the key"
        )
    redis = extra("redis", "redis")
    client = redis.Redis(
        host=parts["host"].strip("[]"),
        port=int(parts["port"] or 6379),
        db=int(parts["db"]),
        username=unquote(parts["user"] or "") or None,
        password=unquote(parts["password"] or "") or os.environ.get("REDISCLI_AUTH"),
        ssl=bool(parts["tls"]),
        protocol=2,
        socket_connect_timeout=_CONNECT_SECONDS,
        socket_timeout=_REPLY_SECONDS,
        retry=redis.retry.Retry(redis.backoff.NoBackoff(), 0),
    )
    with with_source_name(name), client:
        try:
            yield client, unquote_to_bytes(os.fsencode(parts["key"]))
        except redis.AuthenticationError:
            raise HittersError("the user name or the password is missing or wrong") from None
        except (redis.ConnectionError, redis.TimeoutError) as error:
            raise HittersError(f"cannot reach Redis: {error}") from None
        except redis.RedisError as error:
            raise HittersError(f"Redis refused: {_cause_of(error, redis.exceptions)}") from None


def _cause_of(error: Exception, errors: Any) -> str:
    if isinstance(error, errors.AskError):  # or MOVED
        return f"the key is on another node of its cluster; name {error.host}:{error.port}"
    if isinstance(error, errors.ReadOnlyError):
        return "the server is a read-only replica; name its primary"
    if isinstance(error, errors.OutOfMemoryError):
        return "the server is full: it has reached its maxmemory"
    if isinstance(error, errors.ClusterCrossSlotError):
        return "in a cluster, a key with a brace in its name needs a {hash tag}"
    # A pipeline quotes the command's value, and a server that does not know AUTH its arguments.
    cause = re.sub(r"(?s)^Command # .* of pipeline caused error: |, with args.*", "", str(error))
    if isinstance(error, errors.NoPermissionError) or "NOPERM" in cause:
        return f"{cause}; {_PERMISSIONS}"
    return cause
