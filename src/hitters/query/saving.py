"""Where a sketch may be saved, and saving it: to a file, or into a key of Redis."""

from __future__ import annotations

import os
from importlib import import_module
from typing import Any

from hitters.common.errors import HittersError, ParameterError
from hitters.common.files import check_writable
from hitters.formats.opening import is_saved
from hitters.run.job import Job
from hitters.sketches.base import Sketch
from hitters.sketches.serialization import MAGIC
from hitters.sources.source import STDIN, Source
from hitters.storage.signatures import is_redis, without_password


def check_destination(path: str, job: Job, command: str) -> None:
    """Refuse, before the work, a place where the sketch cannot go or would destroy the input."""
    if path == STDIN:
        raise ParameterError("a sketch is saved to a file, not to -")
    if is_redis(path):
        if command not in ("distinct", "merge", "convert"):
            raise ParameterError(
                f"Redis holds counts of different keys, not a sketch of `{command}`"
            )
        with _redis("client").connected(path) as (client, key):
            _redis("client").stored_value(client, key)  # fails if the key holds something else
        return
    check_writable(path)
    if not (os.path.isfile(path) and (size := os.path.getsize(path))):
        return
    local = [
        0 if source.path == STDIN else source.path for source in job.sources if not source.remote
    ]
    if any(os.path.samestat(os.stat(path), os.stat(each)) for each in local):
        with open(path, "rb") as file:
            if file.read(len(MAGIC)) != MAGIC:  # only a sketch in our own format may be added to
                raise ParameterError(f"{path} is an input; save the sketch somewhere else")
    elif command not in ("compare", "convert", "merge") and not is_saved(Source(path, size)):
        # `--save *.log` makes the first log the destination.
        alike = (source for source in job.sources if source.size and _is_like(path, source.path))
        if not all(map(is_saved, alike)):
            raise ParameterError(
                f"{path} is named like the inputs and is no sketch; save it somewhere else"
            )


def _is_like(path: str, other: str) -> bool:
    """Whether they are in one folder, and the other has its extension, rotated or packed or not."""
    (folder, name), (other_folder, other_name) = os.path.split(path), os.path.split(other)
    return folder == other_folder and os.path.splitext(name)[1][1:] in other_name.split(".")[1:]


def destination(path: str, partial: bool, notes: list[str]) -> str | None:
    """Where the sketch goes, if anywhere: a partial one replaces nothing."""
    if partial and is_redis(path):  # a merge cannot be taken back
        notes.append(f"{without_password(path)} is left as it was: the sketch is partial")
        return None
    if partial and os.path.isfile(path):
        notes.append(f"{path} is left as it was; the partial sketch goes to {path}.partial")
        return f"{path}.partial"
    return path


def save(sketch: Sketch | None, path: str, question: dict[str, str]) -> None:
    """The sketch keeps the `question`, from which `show` makes the same answer."""
    if sketch is None:
        raise HittersError(f"{path}: not saved: the exact counts do not fit; raise --memory")
    if is_redis(path):
        _redis("keys").merge_into_redis(sketch, path)
    else:
        sketch._question = question
        sketch.save(path)


def _redis(module: str) -> Any:
    """Loaded on demand, as a format is."""
    return import_module(f"hitters.storage.redis.{module}")
