"""The frequency moment Fp: the sum of each key's count to the power p."""

from __future__ import annotations

import math
from dataclasses import dataclass

from hitters.common.errors import InputError, ParameterError
from hitters.common.parameters import exponent
from hitters.query.layout import Layout, Section
from hitters.query.plan import sketch_by_algorithm
from hitters.query.query import Question
from hitters.query.questions.distinct import NUMBER, distinct_counter, number_section
from hitters.query.solver import Solver
from hitters.run.job import Job
from hitters.sketches.base import Sketch
from hitters.sketches.estimate import Estimate, whole_estimate

_DEFAULT_P = 2
_DIGITS = 4  # of an estimate that has decimals


@dataclass(frozen=True)
class Moment(Question):
    name, stored = "moment", ("p", "delta")

    p: float | None = None  # by default 2, or that of a saved sketch


class MomentSolver(Solver[Moment]):
    def blank(self, job: Job, memory: int | None) -> Sketch:
        query, algorithm = self.query, self.query.algorithm
        p = _DEFAULT_P if self.question.p is None else self.question.p
        if algorithm == "exact" or not isinstance(p, int | float):
            p = exponent(p, 0, 16)
        if algorithm == "tug-of-war" and p != 2:
            raise ParameterError(f"tug-of-war finds only -p 2, not {p:g}")
        if algorithm != "exact" and p and not 0.5 <= p <= 2:
            raise ParameterError(
                f"-p must be 0 or from 0.5 to 2, not {p:g}, unless --algorithm exact"
            )
        if algorithm is None and (p == 0 or (p == 1 and not job.selection.deletes)):
            return distinct_counter(query, memory)  # F1 is then the total
        name = algorithm or ("tug-of-war" if p == 2 else "stable")
        given = {"memory": memory, "error": query.error, "delta": query.delta}
        return sketch_by_algorithm("moment", name, given, p=p, seed=query.seed)

    def _p_of(self, sketch: Sketch) -> float:
        p = self.question.p
        return exponent((sketch._own_moment or _DEFAULT_P) if p is None else p, 0, 16)

    def layout(self, sketch: Sketch) -> Layout:
        return NUMBER._replace(meaning=f"F{self._p_of(sketch):g}")

    def section(self, sketch: Sketch) -> Section:
        p, own = self._p_of(sketch), sketch._own_moment
        if (moment := sketch._moment(p, self.query.delta)) is None:
            holds = f"; it holds F{own:g}" if own else ""
            raise InputError(f"a saved {type(sketch).__name__} cannot give F{p:g}{holds}")
        return number_section(sketch, _readable(moment) if p and p == own else moment)


def _readable(moment: Estimate) -> Estimate:
    """Without the digits that mean nothing. The bounds are rounded outward."""
    if not isinstance(moment.estimate, float) or not moment.estimate:
        return moment
    scale = 10 ** max(_DIGITS - 1 - math.floor(math.log10(moment.estimate)), 0)
    units = whole_estimate(moment.estimate * scale, moment.lower * scale, moment.upper * scale, 0)
    values = units.estimate, units.lower, units.upper
    estimate, lower, upper = (value / scale if scale > 1 else value for value in values)
    return Estimate(estimate, lower, upper, moment.confidence)
