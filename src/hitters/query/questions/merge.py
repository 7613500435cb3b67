"""Combining saved sketches into one."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TypeVar

from hitters.common.errors import ParameterError
from hitters.query import saving
from hitters.query.layout import Layout, Section
from hitters.query.plan import Plan
from hitters.query.query import Question
from hitters.query.solver import Result, Solver
from hitters.run.job import Control, Job
from hitters.run.saved import merge_saved
from hitters.sketches.base import Sketch

Q = TypeVar("Q", bound=Question)


class SavedSolver(Solver[Q]):
    """For a question whose inputs are all saved sketches."""

    def plan(self, job: Job) -> Plan:
        if not job.sources:
            raise ParameterError("name at least one saved sketch")
        if not job.selection.is_plain:
            raise ParameterError(
                "the options that pick records and keys do not apply to a saved sketch"
            )
        return Plan((job,))

    def run(self, plan: Plan, control: Control) -> Result:
        sketch, reading = merge_saved(plan.job, control)
        return Result((reading,), sketch)

    def describe(self, result: Result) -> tuple[Layout, Section]:
        """By default there is no table, and only notes."""
        return Layout(()), Section(None, 0, [], {})

    def layout_of(self, sketch: Sketch) -> Layout:
        return Layout(())


@dataclass(frozen=True)
class Merge(Question):
    name = "merge"

    out: str | None = None


class MergeSolver(SavedSolver[Merge]):
    def plan(self, job: Job) -> Plan:
        if self.question.out is not None:
            saving.check_destination(self.question.out, "merge")
        return super().plan(job)

    def run(self, plan: Plan, control: Control) -> Result:
        """Its notes go with the reading's, since the library returns a sketch and no Answer."""
        sketch, reading = merge_saved(plan.job, control)
        notes, self.notes = (*reading.notes, *self.notes), []
        return Result((reading._replace(notes=notes),), sketch)

    def finish(self, result: Result) -> None:
        if self.question.out is not None:
            saving.save(result.sketch, self.question.out, result.sketch._question, merged=True)
