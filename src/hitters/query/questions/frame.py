"""Sketching a DataFrame of Dask or Spark, whose own engine reads the rows."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from hitters.common.errors import ParameterError
from hitters.query.plan import Plan
from hitters.query.query import Question
from hitters.query.solver import Result, Solver
from hitters.run.job import Control, Job
from hitters.run.work import Sketching
from hitters.sketches.base import Maker, sketch_from


@dataclass(frozen=True)
class Frame(Question):
    name = "frame"

    frame: Any  # a DaskFrame or a SparkFrame
    sketch: Maker
    merging: bool = False  # whether its keys are saved sketches, to be summed


class FrameSolver(Solver[Frame]):
    def plan(self, job: Job) -> Plan:
        made = sketch_from(self.question.sketch)
        Sketching(made).check_distributable()
        blank = made._blank()
        if made._kind != blank._kind or made.total() != blank.total():
            raise ParameterError(
                "sketch must be empty: it only gives the shape; merge the result in"
            )
        return Plan((job,), blank)

    def run(self, plan: Plan, control: Control) -> Result:
        frame, merging = self.question.frame, self.question.merging
        return Result((), value=frame.merge() if merging else frame.fill(Sketching(plan.sketch)))
