"""Addresses as messages show them: without a password or a query, which may hold a signature."""

from __future__ import annotations

import re

# An address may follow other text, and pathlib leaves it only one slash.
_SCHEME = r"(?i)[a-z][\w+.-]*://|\b(?:https?|s?ftp):/"
CHAIN = r"::(?=[a-zA-Z][\w+.-]+://)"  # as in zip://a.csv::s3://bucket/all.zip


def redacted(path: str) -> str:
    """A path that is no address stays as it is."""
    if ":/" not in path:
        return path
    return "::".join(map(_redacted_link, re.split(CHAIN, path)))


def _redacted_link(address: str) -> str:
    if not (scheme := re.search(_SCHEME, address)):
        return address
    start, rest = address[: scheme.end()], address[scheme.end() :]
    if re.match(r"[^/?#@:\[]*:(?!\d*(?:[/?#]|$))[^/?#@]*[/?#].*@", rest, re.DOTALL):
        rest = re.sub(r"(?s)^[^@]*@", "", rest)  # no port, so a password with a bare / ? or #
    rest = re.sub(r"^[^/?#]*@", "", rest)
    # Elsewhere a ? is a wildcard, unless a parameter follows it.
    query = r"[?#]" if scheme[0].lower().startswith("http") else r"\?[^/]*="
    return start + re.split(query, rest, maxsplit=1)[0]
