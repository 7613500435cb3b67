"""A key in Redis as the place where a command saves its sketch."""

from __future__ import annotations

from hitters.cli.escaping import tell
from hitters.common.errors import ParameterError
from hitters.sketches.base import Sketch
from hitters.storage.redis.client import connected, stored_value
from hitters.storage.redis.keys import merge_into_redis
from hitters.storage.signatures import without_password


def check_key(address: str, command: str) -> None:
    """Fail now, before any long work, if the server cannot be reached or the key is taken."""
    if command not in ("distinct", "merge", "convert"):
        raise ParameterError(f"Redis holds counts of different keys, not a sketch of `{command}`")
    with connected(address) as (client, key):
        stored_value(client, key)


def save_to_key(sketch: Sketch, address: str, partial: bool = False) -> None:
    if partial:  # a merge cannot be taken back
        tell(f"{without_password(address)} is left as it was: the sketch is partial")
    else:
        merge_into_redis(sketch, address)
