"""From the paths that a user gives to the files that they mean."""

from __future__ import annotations

import errno
import io
import os
import re
import stat
from collections.abc import Iterable, Iterator
from typing import BinaryIO, NamedTuple, cast

from hitters.common.errors import InputError, ParameterError
from hitters.common.files import Path
from hitters.storage.signatures import is_redis, without_password

STDIN = "-"


class Source(NamedTuple):
    path: str
    # Fixed when the job is made, so that two passes over a growing file read the same bytes.
    # None for what can be read only once, in order.
    size: int | None
    folder: str | None = None  # the one it was found in, if the user did not name it
    # Records are counted as they arrive, and a file is followed as it grows, as by `tail -F`.
    live: bool = False
    from_end: bool = False  # whether the lines that such a file has already are passed over

    @property
    def remote(self) -> bool:
        return _is_address(self.path)

    @property
    def name(self) -> str:
        return "standard input" if self.path == STDIN else public_name(self.path)

    def open(self) -> BinaryIO:
        """A source that has a size, for reading in any order."""
        if self.remote:
            from hitters.sources.remote import RemoteFile

            return cast(BinaryIO, RemoteFile(self.path, cache_type="none"))
        return open(self.path, "rb")


def _is_address(path: str) -> bool:
    return "://" in path and re.match(r"[a-zA-Z][\w+.-]+://", path) is not None


def public_name(path: str) -> str:
    """A path as messages give it: an address loses its password, and a web address its query."""
    if not _is_address(path):
        return path
    if is_redis(path):
        return without_password(path)
    name = re.sub(r"(?<=://)[^/]*@", "", path, count=1)
    return name.partition("?")[0] if name.startswith("http") else name


def is_bookkeeping(name: str) -> bool:
    """Whether an entry of a folder is hidden, or one that Hadoop and Spark leave beside data."""
    marks = (".", "_SUCCESS", "_committed_", "_started_")
    return name.startswith(marks) or name in ("_metadata", "_common_metadata", "_temporary")


def find_sources(paths: Path | Iterable[Path]) -> tuple[Source, ...]:
    """Expand folders and globs, in name order. A path that gives no file is an error."""
    if isinstance(paths, str | bytes | os.PathLike):
        paths = [paths]
    elif isinstance(paths, io.IOBase):
        raise ParameterError("expected paths, not an open file; give its lines to `update`")
    return tuple(source for path in paths for source in _expand(os.fsdecode(path)))


def _expand(path: str) -> list[Source]:
    if path == STDIN or is_redis(path):
        return [Source(path, None)]
    if _is_address(path):
        from hitters.sources.remote import remote_sources

        sources = remote_sources(path)
    elif not os.path.lexists(path) and any(character in path for character in "*?["):
        import glob

        matches = sorted(glob.glob(path, recursive=True))
        if not matches:
            raise FileNotFoundError(errno.ENOENT, "no file matches this pattern", path)
        # `logs/**` matches both folders and the files in them.
        found = {source.path: source for match in matches for source in _named(match)}
        sources = list(found.values())
    else:
        sources = _named(path)
    if not sources:
        raise InputError(f"{public_name(path)}: no files there, hidden ones aside")
    return sources


def _named(path: str) -> list[Source]:
    status = os.stat(path)
    if stat.S_ISDIR(status.st_mode):
        return list(_files_in(path, path, {(status.st_dev, status.st_ino)}))
    return [_source(path, status)]


def _files_in(folder: str, top: str, seen: set[tuple[int, int]]) -> Iterator[Source]:
    """Links are followed, but no file counts twice, as `current.log` and as `today.log` say."""
    for name in sorted(os.listdir(folder)):
        if is_bookkeeping(name):
            continue
        if name == "_delta_log":
            raise InputError(f"{folder}: a Delta table, whose files also hold its deleted rows")
        path = os.path.join(folder, name)
        status = os.stat(path)
        if (status.st_dev, status.st_ino) in seen:
            continue
        seen.add((status.st_dev, status.st_ino))
        if stat.S_ISDIR(status.st_mode):
            yield from _files_in(path, top, seen)
        elif stat.S_ISREG(status.st_mode):
            yield _source(path, status, top)


def _source(path: str, status: os.stat_result, folder: str | None = None) -> Source:
    # The files under /proc claim to be empty.
    sized = stat.S_ISREG(status.st_mode) and status.st_size > 0
    return Source(path, status.st_size if sized else None, folder)
