"""Exact counts of keys that are known beforehand: asked for, or nominated by a first pass."""

from __future__ import annotations

import os
from collections.abc import Iterable
from typing import Any, NamedTuple

from hitters.common.errors import InputError, ParameterError
from hitters.common.files import Path
from hitters.keys import kinds
from hitters.records.selection import select
from hitters.run.job import Control, Job, make_job
from hitters.run.reading import Reading
from hitters.run.scan import check_reading
from hitters.run.sketching import sketch_job
from hitters.sketches.estimate import Estimate
from hitters.sketches.heavy.majority import Majority
from hitters.sketches.heavy.watchlist import Watchlist
from hitters.sources.source import STDIN


class Verdict(NamedTuple):
    vote: Majority
    found: bool | None  # None: one pass cannot tell
    leader: tuple[Any, Estimate] | None  # the majority, or the only key that can be
    reading: Reading


def watchlist(keys: Iterable[Any], kind: str) -> Watchlist:
    """A blank sketch that counts these keys of a stream of this kind."""
    encoded = []
    for found, data in map(kinds.encode, keys):
        kind = kinds.unify(kind, found)
        encoded.append(data)
    return Watchlist(kind, encoded)


def can_reread(job: Job) -> bool:
    """An empty file has no known size, but can be read again too."""
    return all(
        source.size is not None or (source.path != STDIN and os.path.isfile(source.path))
        for source in job.sources
    )


def stream_length(job: Job, control: Control) -> int:
    return sketch_job(job, Watchlist(kinds.UNSET, []), control)[0].total()


def find_majority(job: Job, control: Control) -> Verdict:
    """The vote, and a second pass to verify it if the input can be read again."""
    vote, reading = sketch_job(job, Majority(), control)
    vote = vote._recast(Majority())
    assert isinstance(vote, Majority)
    one_pass = Verdict(vote, vote.has_majority(), vote.candidate(), reading)
    if one_pass.leader is None or one_pass.leader[1].exact:
        return one_pass
    if not can_reread(job) or reading.has_saved or reading.incomplete:
        return one_pass
    recount, second = sketch_job(job, vote._recount(), control)
    assert isinstance(recount, Watchlist)
    if second.incomplete:
        reading.partial = second.partial
        return one_pass
    if recount.total() != vote.total():
        raise InputError("the input changed between the two passes; try again, or pipe it in")
    leader = vote._verified(recount)
    return Verdict(vote, leader is not None, leader, reading)


def exact_majority(
    paths: Path | Iterable[Path], *, threads: int | None = None, **options: Any
) -> tuple[Any, Estimate] | None:
    """The key that has more than half of the total, with its exact count, or None.

    It reads the input twice. The `options` are those of `scan`.
    """
    job = make_job(paths, select(**options), threads)
    verdict = find_majority(job, Control())
    check_reading(verdict.reading, verdict.leader)
    if verdict.leader is not None and not verdict.leader[1].exact:
        raise InputError("a pipe or a saved sketch cannot be read twice; scan it into a Majority")
    return verdict.leader


def exact_counts(
    paths: Path | Iterable[Path], keys: Iterable[Any], *, threads: int | None = None, **options: Any
) -> dict[Any, float]:
    """The exact count of each of these keys, in one pass and no more memory than they take.

    A key is text, or a tuple of texts for several fields. The `options` are those of `scan`.
    """
    if isinstance(keys, str | bytes):
        raise ParameterError("keys takes many keys; put one key in a list")
    job, keys = make_job(paths, select(**options), threads), list(keys)
    blank = watchlist(keys, job.selection.kind)
    sketch, reading = sketch_job(job, blank, Control())
    counts = sketch._recast(blank)
    assert isinstance(counts, Watchlist)
    answer = {key: counts[key].estimate for key in keys}
    check_reading(reading, answer)
    return answer
