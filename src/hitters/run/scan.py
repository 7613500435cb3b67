"""The command line's jobs, for programs."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterable
from typing import Any

from hitters.common.errors import DamageError, ParameterError
from hitters.common.files import Path
from hitters.common.parameters import bytes_of, check_int, proportion
from hitters.records.selection import select
from hitters.run import exact
from hitters.run.job import Control, make_job
from hitters.run.reading import Reading
from hitters.run.sketching import sketch_job
from hitters.sketches.base import Sketch
from hitters.sketches.heavy.topk import TopK
from hitters.sketches.ranking import Ranking


def scan(
    paths: Path | Iterable[Path],
    *,
    sketch: Sketch | Callable[[], Sketch] = TopK,
    threads: int | None = None,
    client: Any = None,
    **options: Any,
) -> Any:
    """Count files, folders, globs or saved sketches on all cores, and return the sketch.

    `sketch` is a sketch to add to, or a class or function that makes one. The `options` are those
    of the command line, and docs/library.md lists them. Skipped records bring a warning.
    With a `client` (Dask's, its scheduler's address or a Spark session) the workers do the reading.
    """
    target = sketch() if callable(sketch) else sketch
    if not isinstance(target, Sketch):
        raise ParameterError(f"sketch must be a sketch or make one, not {type(target).__name__}")
    fields = {name: options.pop(name, None) for name in ("by", "distinct", "time")}
    job = make_job(paths, select(**options), threads)._replace(cluster=client)
    if target._tag in ("Groups", "Windows", "Spread", "Prefixes") or any(fields.values()):
        from hitters.run.composing import scan_composed

        result, reading = scan_composed(job, target, **fields)
    else:
        result, reading = sketch_job(job, target, Control())
    result = result._recast(target)
    check_reading(reading, result)
    with target._lock:
        if target._kind or target._skipped:
            target.merge(result)
        else:
            target._become(result)
    return target


def exact_top(
    paths: Path | Iterable[Path],
    n: int | None = 10,
    *,
    phi: float | str | None = None,
    memory: int | str = exact.DEFAULT_MEMORY,
    threads: int | None = None,
    **options: Any,
) -> Ranking:
    """What `hitters top --exact` finds, within `memory`, using the disk if it must."""
    n = None if n is None else check_int("n", n, 1)
    if phi is not None:
        proportion("phi", phi)
    job = make_job(paths, select(**options), threads)
    answer = exact.exact_top(job, n, phi, bytes_of(memory), Control())
    check_reading(answer.reading, answer.ranking)
    return answer.ranking


def exact_distinct(
    paths: Path | Iterable[Path],
    *,
    memory: int | str = exact.DEFAULT_MEMORY,
    threads: int | None = None,
    **options: Any,
) -> int:
    """What `hitters distinct --exact` finds, within `memory`, using the disk if it must."""
    job = make_job(paths, select(**options), threads)
    answer = exact.count_all(job, 0, None, bytes_of(memory), Control())
    check_reading(answer.reading, int(answer.distinct))
    return int(answer.distinct)


def check_reading(reading: Reading, answer: Any) -> None:
    """Fail if a source was damaged, and warn of anything else that a user should be told."""
    if reading.damage:
        error = DamageError("; ".join(reading.damage))
        error.answer = answer
        raise error
    for note in reading.notes():
        warnings.warn(note.encode("unicode_escape").decode(), stacklevel=3)
