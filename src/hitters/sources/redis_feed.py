"""A HyperLogLog in a Redis server, as the bytes of a source."""

from __future__ import annotations

import io

from hitters.storage.redis.client import fetch


class RedisFeed:
    def __init__(self, address: str) -> None:
        self._value = io.BytesIO(fetch(address))

    def read(self, view: memoryview) -> int | None:
        return self._value.readinto(view)

    def close(self) -> None:
        self._value.close()
