"""The networks, or the paths, that carry the traffic."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from hitters.common.errors import InputError, ParameterError
from hitters.common.parameters import proportion
from hitters.query.layout import ITEMS, Column, Layout, Section, Shown
from hitters.query.plan import Plan
from hitters.query.query import Question, Share
from hitters.query.questions.top import RANKING
from hitters.query.solver import Result, Solver
from hitters.run.job import Control, Job
from hitters.run.reading import AllSkippedError
from hitters.run.sketching import stream_length
from hitters.sketches.base import Sketch
from hitters.sketches.wrappers import prefixes
from hitters.sketches.wrappers.prefixes import DEFAULT_COUNTERS, DEFAULT_SHARE, Prefix

_TREE = Layout(
    (*RANKING.columns, Column("own", "bounded"), Column("depth")),
    (*RANKING.shown, Shown("own", "own")),
    spare=("share", "own"),
    key_heading="prefix",
)
_ADVICE = "name the field with -f, or add --paths"


@dataclass(frozen=True)
class Prefixes(Question):
    name, stored = "prefixes", ("n", "share")

    n: int | None = None
    share: Share | None = None
    paths: bool = False
    depth: int | None = None
    levels: tuple[int, ...] | None = None
    ipv6_levels: tuple[int, ...] | None = None

    @classmethod
    def from_options(cls, options: dict[str, Any]) -> Prefixes:
        for name in options.keys() & {"levels", "ipv6_levels"}:
            given = options[name]
            try:
                parts = given.replace("/", "").split(",") if isinstance(given, str) else None
                options[name] = tuple(given if parts is None else map(int, parts))
            except ValueError:
                flag = f"--{name.replace('_', '-')}"
                raise ParameterError(f"{flag} takes lengths like 32,24,16, not {given!r}") from None
        return super().from_options(options)


class PrefixesSolver(Solver[Prefixes]):
    """The reader skips a key that is no address, and knows its place.

    But it cannot see a key that tokens or replacements make, and in a series such a key still
    belongs to its window and group. There the sketch skips it.
    """

    _refused: str | None = None  # the first key that a sketch has skipped
    _counted = False
    _checking: Job | None = None  # one that stops at that key, if the input can be read again

    def plan(self, job: Job) -> Plan:
        selection, paths = job.selection, self.question.paths
        if len(selection.fields) > 1:
            raise ParameterError(
                "prefixes takes one field; for one answer per value of another, add --by"
            )
        if not (paths or selection.tokens or selection.replace or job.is_saved):
            checked = selection.strict or not self.query.is_composed
            job = job.selecting(fields=selection.fields or (1,), addresses=checked)
            if job.size and job.cluster is None:
                self._checking = job.selecting(addresses=True, strict=True)
        return super().plan(job)

    def blank(self, job: Job, memory: int | None) -> Sketch:
        question, error = self.question, self.query.error
        # The error is at most a tenth of the share.
        counters = 2 * int(10 / proportion("--share", question.share or DEFAULT_SHARE))
        return prefixes.Prefixes(
            paths=question.paths,
            depth=question.depth,
            levels=question.levels,
            ipv6_levels=question.ipv6_levels,
            error=error,
            memory=memory,
            counters=None if error or memory else max(counters, DEFAULT_COUNTERS),
        )

    def run(self, plan: Plan, control: Control) -> Result:
        try:
            return super().run(plan, control)
        except AllSkippedError as error:
            raise InputError(f"{error}; {_ADVICE}") from None

    def layout(self, sketch: Sketch) -> Layout:
        if not sketch._lists_prefixes:
            raise InputError(f"a saved {type(sketch).__name__} holds no prefixes")
        return _TREE

    def section(self, sketch: Any) -> Section:
        share = self.question.share or DEFAULT_SHARE
        tree, certain = sketch._tree(share)
        self._counted |= bool(sketch.total())
        self._refused = sketch._first_refused() if self._refused is None else self._refused
        verdict = "the tree is certain" if tree else f"no prefix has {share}"
        return Section(
            *(sketch.total(), sketch.skipped, list(_heaviest(tree, self.question.n))),
            facts={"certain": certain, "items": ITEMS},
            certain=certain,
            verdict=verdict
            if certain
            else "the tree is not certain; use more --memory or a lower --error",
        )

    def closing_notes(self) -> list[str]:
        if self._refused is None:
            return self.notes
        first = self._place_of_refused() or f"not an IP address: '{self._refused}'"
        if not self._counted:
            raise InputError(f"every record was skipped; the first: {first}; {_ADVICE}")
        return [*self.notes, f"skipped records; the first: {first}"]

    def _place_of_refused(self) -> str | None:
        try:
            if self._checking is not None:
                stream_length(self._checking, Control())
        except InputError as fault:
            return str(fault) if "not an IP address" in str(fault) else None
        return None


def _heaviest(tree: list[Prefix], n: int | None) -> Iterator[tuple[Any, ...]]:
    """The rows of the `n` with the most of their own, still in the tree's order."""
    kept = set(sorted(range(len(tree)), key=lambda place: -tree[place].own.estimate)[:n])
    above: list[int] = []  # the depths, in the whole tree, of the kept prefixes above this one
    for place, prefix in enumerate(tree):
        above = [depth for depth in above if depth < prefix.depth]
        if place in kept:
            yield prefix.key, prefix.count, prefix.own, len(above)
            above.append(prefix.depth)
