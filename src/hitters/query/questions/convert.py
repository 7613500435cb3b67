"""Translating saved sketches to and from Redis and DataSketches."""

from __future__ import annotations

import contextlib
import sys
import warnings
from dataclasses import dataclass

from hitters.common.errors import ParameterError
from hitters.common.files import with_file_name, write_atomically
from hitters.query import saving
from hitters.query.plan import Plan
from hitters.query.query import Question
from hitters.query.questions.merge import SavedSolver
from hitters.query.solver import Result
from hitters.run.job import Control, Job
from hitters.run.saved import merge_saved
from hitters.storage.interchange import ENCODERS, usual_format
from hitters.storage.signatures import is_redis


@dataclass(frozen=True)
class Convert(Question):
    name = "convert"

    out: str  # a file, a key in Redis, or - for standard output
    to: str | None = None
    items: str | None = None

    def __post_init__(self) -> None:
        if self.to not in (None, *ENCODERS):
            raise ParameterError(f"--to must be one of {', '.join(ENCODERS)}, not {self.to!r}")
        if is_redis(self.out) and self.to not in (None, "redis"):
            raise ParameterError(f"Redis cannot hold --to {self.to}")


class ConvertSolver(SavedSolver[Convert]):
    def plan(self, job: Job) -> Plan:
        if self.question.out != "-":
            saving.check_destination(self.question.out, "convert")
        elif sys.stdout is None or sys.stdout.isatty():
            raise ParameterError("a sketch is not text; send standard output to a file or a pipe")
        return super().plan(job)

    def run(self, plan: Plan, control: Control) -> Result:
        sketch, reading = merge_saved(plan.job, control, self.question.items)
        return Result((reading,), sketch)

    def finish(self, result: Result) -> None:
        out, sketch = self.question.out, result.sketch
        if is_redis(out):
            saving.save(sketch, out, {})
            return
        if sketch._provenance or (sketch._question and out != "-"):
            saving.mark_as_merged(sketch)
        usual = "hitters" if out.lower().endswith(".hit") else usual_format(sketch)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            image = ENCODERS[self.question.to or usual](sketch)
        if out == "-":
            with contextlib.suppress(BrokenPipeError), with_file_name("standard output"):
                sys.stdout.buffer.write(image)
                sys.stdout.flush()
        else:
            write_atomically(out, image)
        self.notes += [str(warning.message) for warning in caught]
        if sketch._partial:
            self.notes.append("the sketch is partial: not all of its input was read")
