"""hitters moment: how skewed the counts are."""

from __future__ import annotations

import math
from typing import Any

from hitters.cli import algorithms, options, series_options
from hitters.cli.commands import distinct
from hitters.cli.number_report import NumberReport
from hitters.cli.report import Report
from hitters.cli.running import check_destination, finish, watched
from hitters.cli.syntax import Command, Option
from hitters.common.errors import InputError, ParameterError
from hitters.common.parameters import exponent
from hitters.run.sketching import memory_per_thread, sketch_job
from hitters.sketches.base import Model, Sketch
from hitters.sketches.estimate import Estimate, exactly, whole_estimate

_DEFAULT_P = 2
_DIGITS = 4  # of an estimate that has decimals


@Command(
    "moment",
    "The frequency moment Fp: the sum of each key's count to the power p.",
    examples="""
  hitters moment -p 2 -f 1 access.log            the size of the self-join
  hitters moment -p 0.5 words.txt                between the distinct keys and the total
  hitters moment -p 1 -f 1 --weight 2 --deletes changes.txt    the net change, over all keys""",
)
@options.paths
@Option(
    "-p",
    type=float,
    metavar="P",
    help="0, or from 0.5 to 2. Default: 2, or that of a saved sketch.",
)
@options.reading
@series_options.options
@options.deletes
@algorithms.option("moment", "the fastest for P")
@options.memory
@options.error("The relative error to stay within. Default: 2% for -p 2, and 10% for stable.")
@algorithms.delta
@options.seed
@options.save
@options.output
def command(
    paths: tuple[str, ...],
    p: float | None,
    algorithm: str | None,
    memory: int | None,
    error: str | None,
    delta: str | None,
    seed: int,
    save: str | None,
    output: str | None,
    **reading: Any,
) -> int:
    """Estimate the sum over the keys of |count|^P. F0 is the distinct keys, and F1 the total.

    A PATH is a file, a folder, a glob or a saved sketch. Without one, read standard input.
    """
    series = series_options.series_of(reading)
    job = options.job_of(paths, **reading)
    check_destination(save, job, "moment")
    each = None if series else memory and memory_per_thread(memory, job.threads)
    flags = {"memory": each, "error": error, "delta": delta}
    blank = blank_for(_DEFAULT_P if p is None else p, algorithm, job.selection.deletes, flags, seed)
    question = algorithms.question_of("moment", p=p, delta=delta)
    if series:
        return series.run(
            job, blank, report, question, memory=memory, error=error, save=save, output=output
        )
    with watched() as control:
        sketch, reading_done = sketch_job(job, blank, control)
    return finish(report(sketch, question), output, reading_done, sketch, save, question)


def blank_for(
    p: float, algorithm: str | None, deletes: bool, flags: dict[str, Any], seed: int
) -> Sketch:
    if algorithm == "exact":
        exponent(p, 0, 16)
    elif algorithm == "tug-of-war" and p != 2:
        raise ParameterError(f"tug-of-war finds only -p 2, not {p:g}")
    elif p and not 0.5 <= p <= 2:
        raise ParameterError(f"-p must be 0 or from 0.5 to 2, not {p:g}, unless --algorithm exact")
    elif algorithm is None and (p == 0 or (p == 1 and not deletes)):  # F1 is then the total
        return distinct.blank_for(None, deletes, flags, seed)
    name = algorithm or ("tug-of-war" if p == 2 else "stable")
    return algorithms.blank_sketch("moment", name, flags, p=p, seed=seed)


@series_options.for_each
def report(sketch: Any, question: dict[str, str]) -> Report:
    own = {"TugOfWar": 2, "StableSketch": sketch._parameters().get("p")}.get(sketch._tag)
    p = exponent(question.get("p", own or _DEFAULT_P), 0, 16)
    if hasattr(sketch, "moment"):
        moment = sketch.moment(p)
    elif p == own:
        moment = _readable(sketch.estimate(question.get("delta")))
    elif p == 1 and sketch._model is not Model.TURNSTILE:
        moment = exactly(sketch.total())
    elif p == 0:
        moment = distinct.count_of(sketch, question)
    else:
        holds = f"; it holds F{own:g}" if own else ""
        raise InputError(f"a saved {type(sketch).__name__} cannot give F{p:g}{holds}")
    return NumberReport(sketch, f"F{p:g}", moment)


def _readable(moment: Estimate) -> Estimate:
    """Without the digits that mean nothing. The bounds are rounded outward."""
    if not isinstance(moment.estimate, float) or not moment.estimate:
        return moment
    scale = 10 ** max(_DIGITS - 1 - math.floor(math.log10(moment.estimate)), 0)
    units = whole_estimate(moment.estimate * scale, moment.lower * scale, moment.upper * scale, 0)
    values = units.estimate, units.lower, units.upper
    estimate, lower, upper = (value / scale if scale > 1 else value for value in values)
    return Estimate(estimate, lower, upper, moment.confidence)
