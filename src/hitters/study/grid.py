"""Every algorithm over a grid of settings."""

from __future__ import annotations

import contextlib
import math
import time
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any, NamedTuple

from hitters.common.errors import ParameterError
from hitters.common.parameters import (
    bytes_of,
    check_int,
    exponent,
    probability,
    proportion,
    size_text,
)
from hitters.run.job import Control, Job
from hitters.run.reading import Reading
from hitters.run.threads import run_together
from hitters.sketches.base import Model
from hitters.sketches.registry import SKETCHES, Entry
from hitters.study.sample import Sample, read_sample
from hitters.study.trials import Result, build, number_trial, top_trial

QUESTIONS = ("top", "distinct", "moment")
DEFAULT_LIMIT = 2_000_000
# Unless it is told how many runs to make, a setting gets the first, or as many as fit the second.
DEFAULT_RUNS, SECONDS_PER_SETTING = 20, 0.5
_SHARES = ("1%",)
_ERRORS_PER_SHARE = (2, 10, 50)
_MEMORIES = ("1KB", "4KB", "16KB", "64KB")


class Grid(NamedTuple):
    """What to try. `grid_of` makes one from what a user gives."""

    entries: list[Entry]
    accuracies: list[tuple[str, str]]  # phi and eps
    memories: list[int]
    p: float
    delta: float
    runs: int | None
    limit: int


class Comparison(NamedTuple):
    sample: Sample
    results: list[Result]
    notes: list[str]  # what was left out, and why


def grid_of(
    question: Any,
    algorithm: Any,
    phi: Any,
    error: Any,
    memory: Any,
    p: float,
    delta: float | str,
    runs: int | None,
    limit: int,
) -> Grid:
    questions = _listed(question) or QUESTIONS
    if unknown := set(questions) - set(QUESTIONS):
        raise ParameterError(f"a question is one of {', '.join(QUESTIONS)}, not {unknown.pop()!r}")
    p = exponent(p, 0.5, 2)
    entries = [entry for name in questions for entry in SKETCHES if _answers(entry, name, p)]
    if names := _listed(algorithm):
        known = [entry.algorithm for entry in entries]
        if unknown := set(names) - set(known):
            raise ParameterError(
                f"cannot compare {unknown.pop()!r}; choose from {', '.join(known)}"
            )
        entries = [entry for entry in entries if entry.algorithm in names]
    return Grid(
        entries,
        _accuracies(_listed(phi) or _SHARES, _listed(error)),
        sorted(map(bytes_of, _listed(memory) or _MEMORIES)),
        p,
        probability("delta", delta),
        None if runs is None else check_int("runs", runs, 1, 10**6),
        check_int("limit", limit, 1),
    )


def _listed(values: Any) -> list[Any]:
    if isinstance(values, str):
        return values.split(",")
    if not isinstance(values, Iterable):
        return [values]
    return [value for each in values for value in _listed(each)]


def _answers(entry: Entry, question: str, p: float) -> bool:
    """Of the top lists, only those that promise (phi, eps) for any keys without deletions."""
    if entry.command != question or not entry.algorithm:
        return False
    if question == "top":
        return entry.load()._model is not Model.TURNSTILE
    return question != "moment" or p == 2 or "p" in entry.arguments()


def _accuracies(shares: Iterable[Any], errors: list[Any]) -> list[tuple[str, str]]:
    pairs = []
    for share in (proportion("share", share) for share in shares):
        listed = [proportion("error", error) for error in errors]
        for error in listed or [share / ratio for ratio in _ERRORS_PER_SHARE]:
            if error <= share:
                pairs.append((str(share), str(error)))
    if not pairs:
        raise ParameterError("an error must be at most the share")
    return pairs


def compare_job(job: Job, grid: Grid, control: Control) -> tuple[Comparison, Reading]:
    """If it is stopped, it has the settings that were done."""
    sample, reading = read_sample(job, grid.limit, control)
    comparison = Comparison(sample, [], [])
    if sample.cut:
        comparison.notes.append(f"compared on the first {sample.keys:,} keys; --limit sets that")
    runner = partial(run_seeds, runs=grid.runs, threads=job.threads, control=control)
    for entry in grid.entries:
        control.begin(f"comparing {entry.algorithm}", None)
        if sample.weighted and entry.load()._model is Model.UNIT:
            comparison.notes.append(f"{entry.algorithm} is left out: it takes no weights")
            continue
        for setting, trial in _trials(sample, entry, grid):
            if control.stop.is_set():
                return comparison, reading._replace(stopped=True)
            try:
                comparison.results.append(trial(runner))
            except ParameterError as refusal:
                cause = str(refusal).partition(";")[0]  # its advice is for a single sketch
                comparison.notes.append(f"{entry.algorithm} is left out at {setting}: {cause}")
    return comparison, reading


def _trials(
    sample: Sample, entry: Entry, grid: Grid
) -> Iterator[tuple[str, Callable[..., Result]]]:
    if entry.command == "top":
        for phi, eps in grid.accuracies:
            setting = f"phi {phi}, eps {eps}"
            yield setting, partial(top_trial, sample, entry, phi, eps, grid.delta)
        return
    shape: dict[str, Any] = {"p": grid.p} if entry.command == "moment" else {}
    truth = sample.moment(shape.get("p", 0))
    before = None
    for memory in grid.memories:
        with contextlib.suppress(ParameterError):  # the trial will say so
            if before == (before := build(entry, memory=memory, **shape)._parameters()):
                continue  # more memory makes no difference to it
        trial = partial(number_trial, sample, entry, truth, grid.delta, memory=memory, **shape)
        yield size_text(memory), trial


def run_seeds(
    run: Callable[[int], Any], runs: int | None, threads: int, control: Control
) -> list[Any]:
    """The outcomes for the seeds 0, 1, 2 and so on."""
    deadline = time.monotonic() + SECONDS_PER_SETTING if runs is None else math.inf
    seeds, outcomes = iter(range(runs or DEFAULT_RUNS)), {}

    def work() -> None:
        for seed in seeds:
            outcomes[seed] = run(seed)
            if control.stop.is_set() or time.monotonic() > deadline:
                return

    run_together([work] * min(threads, runs or DEFAULT_RUNS), control)
    return [outcomes[seed] for seed in sorted(outcomes)]
