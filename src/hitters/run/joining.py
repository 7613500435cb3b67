"""Reading the two sides of a join."""

from __future__ import annotations

import os
from collections.abc import Iterable
from functools import reduce
from typing import TYPE_CHECKING, Any, NamedTuple

from hitters.common.errors import MergeError, ParameterError
from hitters.common.files import Path
from hitters.common.parameters import bytes_of, probability, proportion, seed_of, size_text
from hitters.keys import kinds
from hitters.native._sink import Kernel, Sink
from hitters.records.selection import select
from hitters.run._tee import Tee
from hitters.run.job import Control, Job, make_job
from hitters.run.reading import Reading
from hitters.run.scan import check_reading
from hitters.run.sketching import memory_per_thread, sketch_job
from hitters.sketches.base import Sketch
from hitters.sketches.distinct.exaloglog import precision_for
from hitters.sketches.estimate import DEFAULT_DELTA
from hitters.sketches.frequency.count_min import CountMin
from hitters.sketches.heavy.topk import TopK
from hitters.sketches.moments.join import JOINABLE, Join, Parts, join_of
from hitters.sketches.moments.tug_of_war import TugOfWar
from hitters.sketches.serialization import MAGIC, Reader, Writer
from hitters.sources.source import STDIN
from hitters.storage.sketch_file import loads

if TYPE_CHECKING:
    from typing_extensions import Self

_DEFAULT_PRECISION = 14  # an overlap errs by a share of the union, so it needs more than one count


class Side(Sketch):
    """Several sketches of one stream, filled in one pass. It has no file."""

    _tag = "Side"

    def __init__(self, parts: Iterable[Sketch]) -> None:
        super().__init__()
        self.parts: Parts = {part._tag: part for part in parts}
        kernels: list[Kernel] = [part._kernel for part in self.parts.values()]
        self._kernel = reduce(Tee, kernels)

    def _parameters(self) -> dict[str, Any]:
        return {}

    def _sink(self, kind: str) -> Sink:
        for part in self.parts.values():
            part._sink(kind)
        return super()._sink(kind)

    def _merge(self, other: Self) -> None:
        for tag, part in self.parts.items():
            part.merge(other.parts[tag])

    def _blank(self) -> Self:
        return type(self)(part._blank() for part in self.parts.values())

    def _copy_state(self) -> Self:
        return type(self)(part.copy() for part in self.parts.values())

    def _write(self, out: Writer) -> None:
        out.numbers("B", len(self.parts))
        for part in self.parts.values():
            out.blob(part.to_bytes())

    @classmethod
    def _read(cls, source: Reader, kind: str, total: int) -> Self:
        return cls([loads(source.blob()) for _ in range(source.numbers("B")[0])])


class JoinAnswer(NamedTuple):
    join: Join
    sides: list[Sketch]  # they have each stream's total and its skipped records
    readings: list[Reading]


def blank_side(error: Any, delta: float, memory: int | None, threads: int, seed: int) -> Side:
    """While the TopK has dropped no key, it makes the answer exact."""
    each = memory and max(memory_per_thread(memory, threads + 1) // 3, 1)
    precision = None if each else _DEFAULT_PRECISION
    if error is not None:
        precision = precision_for(float(proportion("error", error)), delta)
    seed = seed_of(seed)
    try:
        return Side(
            [
                TopK(memory=each, precision=precision, seed=seed),
                TugOfWar(error=error, delta=delta / 6, memory=each, seed=seed),
                CountMin(delta=delta / 2, memory=each, seed=seed),
            ]
        )
    except ParameterError as refusal:
        if memory is None:
            raise
        raise ParameterError(
            f"a join shares its {size_text(memory)} among several sketches, and in one, {refusal}"
        ) from None


def join_jobs(jobs: list[Job], blank: Sketch, delta: float, control: Control) -> JoinAnswer:
    """A side that is a saved sketch is read first, and gives the other its shape."""
    if all(any(source.path == STDIN for source in job.sources) for job in jobs):
        raise ParameterError("only one side can be standard input")
    order = [1, 0] if _is_saved(jobs[1]) else [0, 1]
    first, first_reading = sketch_job(jobs[order[0]], blank, control)
    if first._tag not in (blank._tag, *JOINABLE):
        raise MergeError(
            f"cannot join a {first._tag}; a saved side is one of {', '.join(JOINABLE)}"
        )
    like = blank if first._tag == "Exact" else first
    second, second_reading = sketch_job(jobs[order[1]], like, control)
    kinds.unify(first._kind, second._kind)
    if first._tag != second._tag:
        first = first._recast(second) if first._tag == "Exact" else first
        second = second._recast(first) if second._tag == "Exact" else second
    sides = [[first, second][place] for place in order]
    left, right = (side.parts if isinstance(side, Side) else {side._tag: side} for side in sides)
    readings = [[first_reading, second_reading][place] for place in order]
    return JoinAnswer(join_of(left, right, delta), sides, readings)


def _is_saved(job: Job) -> bool:
    if not job.sources or job.size is None or not os.path.isfile(job.sources[0].path):
        return False
    with open(job.sources[0].path, "rb") as file:
        return file.read(len(MAGIC)) == MAGIC


def make_jobs(
    left: Path | Iterable[Path],
    right: Path | Iterable[Path],
    right_field: Any,
    threads: int | None,
    options: dict[str, Any],
) -> list[Job]:
    """The options apply to both sides, but not to one that is a saved sketch."""
    theirs = options if right_field is None else {**options, "field": right_field}
    jobs = [make_job(left, select(**options), threads), make_job(right, select(**theirs), threads)]
    saved = [_is_saved(job) for job in jobs]
    if any(saved) and not all(saved):
        return [
            j._replace(selection=select()) if s else j for j, s in zip(jobs, saved, strict=True)
        ]
    widths = [job.selection.width for job in jobs]
    if widths[0] != widths[1]:
        raise ParameterError(f"the left key has {widths[0]} fields, but the right has {widths[1]}")
    return jobs


def estimate_join(
    left: Path | Iterable[Path],
    right: Path | Iterable[Path],
    *,
    right_field: Any = None,
    error: float | str | None = None,
    delta: float | str = DEFAULT_DELTA,
    memory: int | str | None = None,
    seed: int = 0,
    threads: int | None = None,
    **options: Any,
) -> Join:
    """What `hitters join` finds. The `options` are those of `scan`, and apply to both sides."""
    jobs, delta = make_jobs(left, right, right_field, threads, options), probability("delta", delta)
    budget = None if memory is None else bytes_of(memory)
    blank = blank_side(error, delta, budget, jobs[0].threads, seed)
    answer = join_jobs(jobs, blank, delta, Control())
    for reading in answer.readings:
        check_reading(reading, answer.join)
    return answer.join
