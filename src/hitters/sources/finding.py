"""Expanding paths, folders, globs and addresses into sources."""

from __future__ import annotations

import errno
import io
import os
import stat
from collections.abc import Iterable, Iterator

from hitters.common.errors import InputError, ParameterError
from hitters.common.files import Path
from hitters.sources.addresses import is_address, public_name
from hitters.sources.remote import remote_files
from hitters.sources.source import STDIN, Source
from hitters.storage.signatures import is_redis


def is_bookkeeping(name: str) -> bool:
    """Whether an entry of a folder is hidden, or one that Hadoop and Spark leave beside data."""
    marks = (".", "_SUCCESS", "_committed_", "_started_")
    return name.startswith(marks) or name in ("_metadata", "_common_metadata", "_temporary")


def find_sources(paths: Path | Iterable[Path]) -> tuple[Source, ...]:
    """Expand folders and globs, in name order. A path that gives no file is an error."""
    return tuple(source for path in listed_paths(paths) for source in _expand(path))


def listed_paths(paths: Path | Iterable[Path]) -> tuple[str, ...]:
    if isinstance(paths, str | bytes | os.PathLike):
        paths = [paths]
    elif isinstance(paths, io.IOBase):
        raise ParameterError("expected paths, not an open file; give its lines to `update`")
    return tuple(map(os.fsdecode, paths))


def _expand(path: str) -> list[Source]:
    if path == STDIN or is_redis(path):
        return [Source(path, None)]
    if is_address(path):
        sizes, folder = remote_files(path)
        sources = [
            Source(name, size, folder and path)
            for name, size in sizes.items()
            if not (folder and any(map(is_bookkeeping, name[len(folder) :].split("/"))))
        ]
    elif not os.path.lexists(path) and any(character in path for character in "*?["):
        import glob

        matches = sorted(glob.glob(path, recursive=True))
        if not matches:
            raise FileNotFoundError(errno.ENOENT, "no file matches this pattern", path)
        # `logs/**` matches both folders and the files in them.
        found = {source.path: source for match in matches for source in _local_sources(match)}
        sources = list(found.values())
    else:
        sources = _local_sources(path)
    if not sources:
        raise InputError(f"{public_name(path)}: no files there, apart from hidden ones")
    return sources


def _local_sources(path: str) -> list[Source]:
    status = os.stat(path)
    if stat.S_ISDIR(status.st_mode):
        return list(_files_in(path, path, {(status.st_dev, status.st_ino)}))
    return [_source(path, status)]


def _files_in(folder: str, top: str, seen: set[tuple[int, int]]) -> Iterator[Source]:
    """Walk a folder. Links are followed, but a file with several names is listed once."""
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
