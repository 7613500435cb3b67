"""Addresses such as s3://bucket/key, and how messages show them."""

from __future__ import annotations

import re

from hitters.storage.signatures import is_redis, without_password


def is_address(path: str) -> bool:
    return "://" in path and re.match(r"[a-zA-Z][\w+.-]+://", path) is not None


def public_name(path: str) -> str:
    """A path as messages give it: an address loses its password, and a web address its query."""
    if not is_address(path):
        return path
    if is_redis(path):
        return without_password(path)
    name = re.sub(r"(?<=://)[^/]*@", "", path, count=1)
    return name.partition("?")[0] if name.startswith("http") else name
