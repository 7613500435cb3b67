"""Which files a folder or a glob means: one rule for this machine and for remote stores."""

from __future__ import annotations

import os
import re
import stat
from collections.abc import Iterator
from fnmatch import fnmatchcase

from hitters.common.errors import InputError
from hitters.sources.addresses import public_name

# What Hadoop, Spark, Hive, Impala and their committers leave beside data, or are still writing.
_PREFIXES = (
    *(".", "_SUCCESS", "_committed_", "_started_", "_temporary", "_tmp.", "_task_tmp."),
    *("_staging", "_impala_insert_staging", "__magic"),
)
_SUFFIXES = ("._COPYING_", ".partial", "_$folder$")
_NAMES = ("_metadata", "_common_metadata", "_spark_metadata", "_delta_log", "_tmp")

_TABLES = {
    "a Delta": "deltalake.DeltaTable(path).to_pyarrow_table()",
    "a Hudi": "spark.read.format('hudi').load(path).toArrow()",
    "an Iceberg": "PyIceberg's table.scan().to_arrow()",
}


class Tree:
    """Folders and files, whose paths are parted by slashes. These are this machine's."""

    def address(self, path: str) -> str:
        return path

    def exists(self, path: str) -> bool:
        return os.path.lexists(path)

    def is_folder(self, path: str) -> bool:
        return os.path.isdir(path)

    def absolute(self, path: str) -> str:
        return os.path.realpath(path)

    def glob(self, pattern: str) -> list[str]:
        import glob

        return sorted(glob.glob(pattern, recursive=True))

    def walk(self, folder: str) -> Iterator[str]:
        """The files under a folder, in name order. It need not look where they are left out."""
        status = os.stat(folder)
        return _files_in(folder, {(status.st_dev, status.st_ino)})


def _files_in(folder: str, seen: set[tuple[int, int]]) -> Iterator[str]:
    """Links are followed, but a file with several names is listed once."""
    for name in sorted(os.listdir(folder)):
        if is_left_out(name):
            continue
        path = os.path.join(folder, name)
        status = os.stat(path)
        if (status.st_dev, status.st_ino) in seen:
            continue
        seen.add((status.st_dev, status.st_ino))
        if stat.S_ISDIR(status.st_mode):
            yield from _files_in(path, seen)
        elif stat.S_ISREG(status.st_mode):
            yield path


def is_left_out(name: str) -> bool:
    """Whether an entry of a folder is hidden, unfinished, or a writer's bookkeeping."""
    is_marked = name.startswith(_PREFIXES) or name.endswith(_SUFFIXES) or name in _NAMES
    return is_marked and name not in (".", "..") and not (name[0] == "_" and "=" in name)


def is_pattern(tree: Tree, path: str) -> bool:
    return any(character in path for character in "*?[") and not tree.exists(path)


def files_at(tree: Tree, path: str) -> dict[str, str | None]:
    """The files that a path means, in name order, each with the folder that it was found in."""
    if is_pattern(tree, path):
        matches = _matches(tree, path)
    elif tree.is_folder(path):
        matches = [path]
    else:
        return {path: None}
    files: dict[str, str | None] = {}  # `logs/**` matches both folders and the files in them
    for match in matches:
        if not tree.is_folder(match):
            files[match] = None
            continue
        for file in tree.walk(match):
            if not any(map(is_left_out, file[len(match.rstrip("/")) :].split("/"))):
                files[file] = match
    checked: set[str] = set()
    for folder in dict.fromkeys(map(os.path.dirname, files)):
        _refuse_tables(tree, tree.absolute(folder), checked)
    return files


def _matches(tree: Tree, pattern: str) -> list[str]:
    """A wildcard passes over what a folder leaves out, unless the pattern spells out its mark."""
    parts = pattern.split("/")
    fixed = next(n for n, part in enumerate(parts) if any(each in part for each in "*?["))
    depth = len(list(filter(None, parts[:fixed])))
    asked = [part for part in parts[fixed:] if is_left_out(part)]

    def is_wanted(match: str) -> bool:
        names = filter(is_left_out, list(filter(None, match.split("/")))[depth:])
        return all(any(fnmatchcase(name, part) for part in asked) for name in names)

    return list(filter(is_wanted, tree.glob(pattern)))


def _refuse_tables(tree: Tree, folder: str, checked: set[str]) -> None:
    """Refuse files in or below a table whose log says which of them are still part of it."""
    while folder not in checked:
        checked.add(folder)
        parent, name = os.path.split(folder)
        if not name or name in ("_delta_log", ".hoodie"):
            return
        if name in ("data", "metadata") and _is_iceberg(tree, parent):
            raise _table_error(tree, parent, "an Iceberg")
        if "=" not in name:  # a partition is no table, and each look at a store is a request
            for mark, kind in (("_delta_log", "a Delta"), (".hoodie", "a Hudi")):
                if tree.exists(f"{folder}/{mark}"):
                    raise _table_error(tree, folder, kind)
        folder = parent


def _is_iceberg(tree: Tree, folder: str) -> bool:
    metadata = os.path.join(folder, "metadata")
    if not (folder and tree.exists(metadata) and tree.is_folder(metadata)):
        return False
    names = map(os.path.basename, tree.walk(metadata))
    return any(re.match(r"(v\d+|\d+-[\w-]+)(\.gz)?\.metadata\.json", name) for name in names)


def _table_error(tree: Tree, folder: str, kind: str) -> InputError:
    return InputError(
        f"{public_name(tree.address(folder))}: {kind} table, whose files also hold its deleted "
        f"rows; name its current files, or give hitters.read the result of {_TABLES[kind]}"
    )
