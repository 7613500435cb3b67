"""Whether one key has more than half of the total."""

from __future__ import annotations

from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from typing import Any

from hitters.common.escaping import number
from hitters.query.layout import ITEMS, Layout, Section
from hitters.query.plan import Passes, Plan
from hitters.query.query import Question
from hitters.query.questions.top import RANKING
from hitters.query.solver import Result, Solver
from hitters.run.exact import recount
from hitters.run.job import Control, Job
from hitters.sketches.base import Sketch
from hitters.sketches.estimate import Estimate, exactly
from hitters.sketches.heavy.majority import Majority as Vote
from hitters.sketches.serialization import require


@dataclass(frozen=True)
class Majority(Question):
    name, stored = "majority", ("verified_total", "verified_count")

    # What a second pass has found. It is out of date once the sketch has another total.
    verified_total: str | None = None
    verified_count: str | None = None


class MajoritySolver(Solver[Majority]):
    def plan(self, job: Job) -> Plan:
        return Plan((job,), Vote(), Passes.RECOUNT if job.can_reread else Passes.ONE)

    def run(self, plan: Plan, control: Control) -> Result:
        """The value is the majority, or the only key that can be, with its count; or None."""
        (reading,), counted, _ = super().run(plan, control)
        vote = counted._recast(plan.sketch)
        leader = vote.candidate()
        can_verify = plan.passes is Passes.RECOUNT and not (reading.has_saved or reading.incomplete)
        if leader is not None and not leader[1].exact and can_verify:
            second, reading = recount(plan.job, vote, reading, vote._recount(), control)
            if second is not None:
                leader = vote._verified(second)
        if leader is None or leader[1].exact:
            self.question = Majority(str(vote.total()), str(leader[1].estimate if leader else 0))
        else:
            self.question = Majority(**Majority.restored(vote._question))
        return Result((reading,), vote, leader)

    def layout(self, sketch: Sketch) -> Layout:
        return RANKING

    def section(self, sketch: Any) -> Section:
        vote = sketch._recast(Vote())
        found, leader = vote.has_majority(), vote.candidate()
        if leader is not None and self.question.verified_total == str(vote.total()):
            count = self._verified_count(leader[1])
            found, leader = bool(count), (leader[0], exactly(count)) if count else None
        remark = "" if found else "no key has a majority"
        if found is None:
            span = f"{number(leader[1].lower, ',')} to {number(leader[1].upper, ',')}"
            remark = (
                f"unverified: only this key can have a majority, and it has {span} of "
                f"{number(vote.total(), ',')}; a file, which can be read twice, would settle it"
            )
        facts = {"majority": found, "verified": found is not None, "items": ITEMS}
        rows = [] if leader is None else [leader]
        return Section(vote.total(), vote.skipped, rows, facts, found is not None, remark=remark)

    def _verified_count(self, bounds: Estimate) -> Any:
        text = self.question.verified_count or ""
        try:
            count = Decimal(text)
            require(not count or bounds.lower <= count <= bounds.upper, "impossible count")
        except InvalidOperation:
            require(False, "impossible count")
        return int(count) if text.isdecimal() else count
