"""The keys that changed most between two inputs."""

from __future__ import annotations

from dataclasses import dataclass

from hitters.common.errors import InputError, ParameterError
from hitters.common.escaping import number
from hitters.common.parameters import at_most_one
from hitters.query.budget import per_thread
from hitters.query.key_notes import spelling_notes
from hitters.query.layout import COUNT, ITEMS, KEY, SHOWN_COUNT, Column, Layout, Section, Shown
from hitters.query.plan import Plan, two_sides
from hitters.query.query import Question
from hitters.query.solver import Result, Solver
from hitters.run.job import Control, Job
from hitters.run.sketching import sketch_job
from hitters.sketches.heavy.exact import Exact
from hitters.sketches.heavy.sizing import DEFAULT_ROWS, top_sketch
from hitters.sketches.heavy.topk import TopK
from hitters.sketches.wrappers.trends import changes
from hitters.sources.finding import find_sources
from hitters.sources.source import STDIN

_SIDES = ("before", "after")
_CHANGES = Layout(
    (KEY, COUNT, *(Column(side, "bounded", csv="estimate") for side in _SIDES)),
    (Shown("change", "count", "signed"), SHOWN_COUNT[1], *(Shown(side, side) for side in _SIDES)),
    spare=_SIDES,
    meaning="change",
)


@dataclass(frozen=True)
class Diff(Question):
    name = "diff"

    after: tuple[str, ...]  # the paths of the second input
    n: int = DEFAULT_ROWS


class DiffSolver(Solver[Diff]):
    def plan(self, job: Job) -> Plan:
        query, question = self.query, self.question
        at_most_one(**{"--exact": query.exact or None, "--memory": query.memory})
        if STDIN in query.paths and STDIN in question.after:
            raise ParameterError("standard input can be only one of the two sides")
        jobs = two_sides(job, job._replace(sources=find_sources(question.after)))
        each = query.memory and per_thread(query.memory, job.threads + 1)  # one side's sketch waits
        if query.error or each:
            return Plan(jobs, TopK(error=query.error, memory=each))
        return Plan(jobs, Exact() if query.exact else top_sketch(question.n, None, job.threads))

    def run(self, plan: Plan, control: Control) -> Result:
        sides, readings = zip(
            *(sketch_job(j, plan.sketch, control) for j in plan.jobs), strict=True
        )
        for job, side in zip(plan.jobs, sides, strict=True):
            if not side._lists_keys:
                saved = f"{job.sources[0].name}: a saved {type(side).__name__}"
                raise InputError(f"{saved} has no list of keys to compare")
        if len({bool(side._key_layout().values) for side in sides}) > 1:
            raise InputError("one side counts records, and the other different values")
        self.notes += spelling_notes(*sides)
        return Result(readings, value=sides)

    def describe(self, result: Result) -> tuple[Layout, Section]:
        before, after = result.value
        ranking, old, new = changes(before, after, self.question.n), before.total(), after.total()
        verdict = "the ranking is certain" if ranking.items else "no key has changed"
        if not ranking.certain:
            verdict = (
                "the ranking is not certain: a key that is not listed may have changed by up to "
                f"{number(ranking.ceiling, ',')}; use --exact or more --memory"
            )
        change = "+" * (new > old) + number(new - old, ",")
        section = Section(
            total=new - old,
            skipped=before.skipped + after.skipped,
            rows=[(key, count, before[key], after[key]) for key, count in ranking.items],
            facts={"before": old, "after": new, "certain": ranking.certain}
            | {"items": ITEMS, "ceiling": ranking.ceiling},
            certain=ranking.certain,
            verdict=verdict,
            summary=f"total {number(old, ',')} before, {number(new, ',')} after ({change})",
        )
        layout = self.named(_CHANGES, after if after._kind else before)
        return layout, section._replace(partial=before._partial or after._partial)
