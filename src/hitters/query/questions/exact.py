"""`top --exact` and `distinct --exact`, within a memory limit."""

from __future__ import annotations

from collections.abc import Iterator

from hitters.query.answer import Answer
from hitters.query.budget import EXACT_BYTES, per_thread
from hitters.query.plan import Passes, Plan
from hitters.query.query import Query
from hitters.query.questions.distinct import NUMBER, DistinctSolver, number_section
from hitters.query.questions.top import RANKING, TopSolver, ranking_section
from hitters.query.solver import Result
from hitters.run.exact import count_all, exact_top
from hitters.run.job import Control, Job, Memory
from hitters.sketches.heavy.sizing import top_sketch


def _memory(query: Query, job: Job) -> Memory:
    limit = query.memory or EXACT_BYTES
    return Memory(limit, per_thread(limit, job.threads))


class ExactTopSolver(TopSolver):
    def plan(self, job: Job) -> Plan:
        memory = _memory(self.query, job)
        if job.size is None or job.selection.deletes or self.query.save is not None:
            return Plan((job,), None, Passes.SPILL, memory)
        blank = top_sketch(self.question.rows, self.question.share, job.threads, memory.per_thread)
        return Plan((job,), blank, Passes.RECOUNT, memory)

    def run(self, plan: Plan, control: Control) -> Result:
        assert plan.memory is not None
        asked = self.question.rows, self.question.share, plan.memory, control
        if plan.passes is Passes.RECOUNT:
            found = exact_top(plan.job, plan.sketch, *asked)
        else:
            found = count_all(plan.job, *asked, keep_whole=self.query.save is not None)
        return Result((found.reading,), found.whole, found)

    def answers(self, result: Result) -> Iterator[Answer]:
        totals, ranking, distinct, *_ = result.value
        section = ranking_section(totals, ranking, distinct)
        yield self.only_answer(self.named(RANKING, totals), section, result, totals._partial)


class ExactDistinctSolver(DistinctSolver):
    def plan(self, job: Job) -> Plan:
        return Plan((job,), None, Passes.SPILL, _memory(self.query, job))

    def run(self, plan: Plan, control: Control) -> Result:
        assert plan.memory is not None
        keep_whole = self.query.save is not None
        found = count_all(plan.job, 0, None, plan.memory, control, keep_whole=keep_whole)
        return Result((found.reading,), found.whole, found)

    def answers(self, result: Result) -> Iterator[Answer]:
        totals, _, distinct, *_ = result.value
        yield self.only_answer(NUMBER, number_section(totals, distinct), result, totals._partial)
