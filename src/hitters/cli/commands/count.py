"""hitters count: how often these keys occur."""

from __future__ import annotations

import json
from typing import Any

from hitters.cli import algorithms, options
from hitters.cli.commands import command_module
from hitters.cli.counts_report import CountsReport
from hitters.cli.escaping import tell
from hitters.cli.report import Report
from hitters.cli.running import check_destination, finish, watched
from hitters.cli.syntax import Command, Option
from hitters.common.errors import InputError, MergeError, ParameterError, SketchFileError
from hitters.keys import kinds
from hitters.run.known_keys import watchlist
from hitters.run.sketching import memory_per_thread, sketch_job
from hitters.sketches.base import Sketch
from hitters.sources.decoding import read_list


@Command(
    "count",
    "How often these keys occur.",
    examples="""
  hitters count -k 404 -k 500 -f 9 access.log    exactly, in one pass
  hitters count --keys suspects.txt -f 1 logs/   many keys, one a line
  hitters count -f 1 --save monday.hit logs/     a Count-Min sketch, to ask later
  hitters count -k 192.0.2.7 monday.hit          ask it, or a sketch that `top` saved""",
)
@options.paths
@Option(
    "-k",
    "--key",
    metavar="KEY",
    multiple=True,
    help="A key to count. Several fields are parted by tabs, or else by spaces.",
)
@options.single_option("--keys", "FILE", "A file of keys to count, one a line.")
@options.reading
@options.deletes
@algorithms.option("count", "exact counts of just these keys; count-min to save or size a sketch")
@options.memory
@options.error("The most error, as a share of the total, or for count-sketch of the L2 norm.")
@algorithms.delta
@options.seed
@options.save
@options.output
def command(
    paths: tuple[str, ...],
    key: tuple[str, ...],
    keys: str | None,
    algorithm: str | None,
    memory: int | None,
    error: str | None,
    delta: str | None,
    seed: int,
    save: str | None,
    output: str | None,
    **reading: Any,
) -> int:
    """Print the count of each key that is asked for, in the order asked.

    A PATH is a file, a folder, a glob or a saved sketch. Without one, read standard input.
    """
    if not key and keys is None and save is None:
        raise ParameterError("name the keys with -k or --keys, or --save a sketch to ask later")
    job = options.job_of(paths, **reading)
    asked = [*key, *([] if keys is None else _lines_of(keys, job.selection.encoding))]
    check_destination(save, job, "count")
    tokens = job.selection.tokens
    lowered = asked if tokens and tokens.lower and not job.selection.replace else []
    if capitals := next((text for text in lowered if text != text.lower()), None):
        tell(f"with --lower no key has capitals, so '{capitals}' cannot occur")
    blank: Sketch
    if (algorithm, error, delta, save) == (None, None, None, None):
        kind = job.selection.kind
        blank = watchlist([key_of(text, kind) for text in asked], kind)
    else:
        blank = algorithms.blank_sketch(
            "count",
            algorithm or "count-min",
            {"error": error, "delta": delta},
            memory=memory and memory_per_thread(memory, job.threads),
            seed=seed,
            signed=None if job.selection.deletes else False,
        )
    try:
        with watched() as control:
            sketch, reading_done = sketch_job(job, blank, control)
    except MergeError as problem:
        if "Watchlist" not in str(problem):
            raise
        raise MergeError("to add records to a saved sketch, name its --algorithm") from None
    question = algorithms.question_of("count", keys=json.dumps(asked))
    return finish(report(sketch, question), output, reading_done, sketch, save, question)


def _lines_of(path: str, encoding: str | None) -> list[str]:
    text = read_list(path, encoding)
    lines = text.removesuffix("\n").split("\n") if "\n" in text else text.split("\r")
    keys = [line.removesuffix("\r") for line in lines]
    if padded := [number for number, key in enumerate(keys, 1) if key != key.strip()]:
        tell(f"{path}: line {padded[0]} starts or ends with a blank, which is part of its key")
    return [key for key in keys if key]


def key_of(text: str, kind: str) -> Any:
    """The key of this kind that a user means by the text."""
    if kind.startswith("("):
        members = kind[1:-1]
        fields = text.split("\t" if "\t" in text else " ", len(members) - 1)
        if len(fields) != len(members):
            raise ParameterError(
                f"the key {text!r} needs {len(members)} fields, parted by tabs or spaces"
            )
        return tuple(map(key_of, fields, members))
    try:
        if kind == kinds.BOOLEAN and text.lower() in ("true", "false"):
            return text.lower() == "true"
        if kind in (kinds.INTEGER, kinds.BOOLEAN):
            return int(text)
        return float(text) if kind == kinds.FLOAT else text
    except ValueError:
        raise ParameterError(f"the sketch has {kinds.describe(kind)} keys, not {text!r}") from None


def report(sketch: Any, question: dict[str, str]) -> Report:
    if not hasattr(sketch, "__getitem__"):
        raise InputError(f"a saved {type(sketch).__name__} does not know how often a key occurs")
    if "keys" not in question and hasattr(sketch, "minimum"):
        return CountsReport(sketch, [sketch.minimum()])
    if "keys" not in question and sketch._parameters().get("candidates"):
        listing: Report = command_module("top").report(sketch, question)
        return listing
    try:
        texts = [str(text) for text in json.loads(question.get("keys", "[]"))]
    except (ValueError, TypeError, RecursionError):
        raise SketchFileError("damaged sketch: its keys cannot be read") from None
    keys = [key_of(text, sketch._kind) for text in texts]
    remark = None if keys else "no keys were asked for; name them with `hitters count -k`"
    return CountsReport(sketch, [(key, sketch[key]) for key in keys], remark)
