"""How often these keys occur."""

from __future__ import annotations

import json
import os
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from hitters.common.errors import InputError, MergeError, ParameterError, SketchFileError
from hitters.keys import kinds
from hitters.query.layout import ITEMS, Layout, Section
from hitters.query.plan import Plan, sketch_by_algorithm
from hitters.query.query import Question
from hitters.query.questions.top import RANKING, ranking_section
from hitters.query.solver import Result, Solver
from hitters.run.job import Control, Job
from hitters.sketches.base import Sketch
from hitters.sketches.heavy.sizing import DEFAULT_ROWS
from hitters.sketches.heavy.watchlist import watchlist
from hitters.sources.decoding import read_list

Asked = str | tuple[str, ...]  # a key as text, or the texts of its fields


@dataclass(frozen=True)
class Count(Question):
    name, stored = "count", ("keys",)

    key: tuple[Asked, ...] | None = None  # None: whatever a saved sketch has to show
    keys: str | None = None  # a file of more, one a line

    @classmethod
    def restored(cls, stored: dict[str, str]) -> dict[str, Any]:
        try:
            return {"key": list(json.loads(stored["keys"]))} if "keys" in stored else {}
        except (ValueError, TypeError, RecursionError):
            raise SketchFileError("damaged sketch: its keys cannot be read") from None

    @classmethod
    def from_options(cls, options: dict[str, Any]) -> Count:
        if not options.keys() & {"key", "keys"}:
            return cls()
        key, more = options.pop("key", ()), options.pop("keys", ())
        listed = (
            list(key) if isinstance(key, Iterable) and not isinstance(key, str | bytes) else [key]
        )
        if isinstance(more, str | os.PathLike):
            return cls(tuple(map(_as_text, listed)), os.fspath(more))
        return cls(tuple(map(_as_text, [*listed, *more])))


def _as_text(key: Any) -> Any:
    if isinstance(key, tuple | list):
        return tuple(map(_as_text, key))
    return key.decode("utf-8", "surrogateescape") if isinstance(key, bytes) else str(key)


class CountSolver(Solver[Count]):
    def plan(self, job: Job) -> Plan:
        asked, path, selection = self.question.key or (), self.question.keys, job.selection
        if not asked and path is None and self.query.save is None:
            raise ParameterError("name the keys with -k or --keys, or --save a sketch to ask later")
        asked += () if path is None else self._lines_of(path, selection.encoding)
        self.question = Count(asked)
        lowered = selection.tokens and selection.tokens.lower and not selection.replace
        if lowered and (capitals := [key for key in asked if str(key) != str(key).lower()]):
            self.notes.append(f"with --lower no key has capitals, so '{capitals[0]}' cannot occur")
        return super().plan(job)

    def _lines_of(self, path: str, encoding: str | None) -> tuple[str, ...]:
        text = read_list(path, encoding)
        lines = text.removesuffix("\n").split("\n") if "\n" in text else text.split("\r")
        keys = [line.removesuffix("\r") for line in lines]
        if padded := [number for number, key in enumerate(keys, 1) if key != key.strip()]:
            self.notes.append(
                f"{path}: line {padded[0]} starts or ends with a blank, which is part of its key"
            )
        return tuple(key for key in keys if key)

    @property
    def _is_exact(self) -> bool:
        """Whether only the keys that are asked for are counted."""
        query = self.query
        return (query.algorithm, query.error, query.delta, query.save) == (None, None, None, None)

    def blank(self, job: Job, memory: int | None) -> Sketch:
        query, kind = self.query, job.selection.kind
        if self._is_exact:
            return watchlist([_key_of(text, kind) for text in self.question.key or ()], kind)
        return sketch_by_algorithm(
            "count",
            query.algorithm or "count-min",
            {"error": query.error, "delta": query.delta},
            memory=memory,
            seed=query.seed,
            signed=None if job.selection.deletes else False,
        )

    def run(self, plan: Plan, control: Control) -> Result:
        try:
            return super().run(plan, control)
        except MergeError:
            if not self._is_exact or plan.job.is_saved:
                raise
            raise MergeError("to add records to a saved sketch, name its --algorithm") from None

    def stored(self) -> dict[str, str]:
        return {"command": "count", "keys": json.dumps(self.question.key)}

    def layout(self, sketch: Sketch) -> Layout:
        if not sketch._counts_keys:
            name = type(sketch).__name__
            raise InputError(f"a saved {name} does not know how often a key occurs")
        return RANKING

    def section(self, sketch: Any) -> Section:
        asked = self.question.key
        if asked is None and sketch._parameters().get("candidates"):
            return ranking_section(sketch, sketch.ranking(DEFAULT_ROWS), None)
        keys = [_key_of(text, sketch._kind) for text in asked or ()]
        rarest = sketch._rarest() if asked is None else None
        rows = [rarest] if rarest else [(key, sketch[key]) for key in keys]
        confidence = min((count.confidence for _, count in rows), default=1.0)
        return Section(
            *(sketch.total(), sketch.skipped, rows, {"confidence": confidence, "items": ITEMS}),
            certain=all(count.exact for _, count in rows),
            remark="" if rows else "no keys were asked for; name them with `hitters count -k`",
        )


def _key_of(text: Asked, kind: str) -> Any:
    """The key of this kind that a user means by the text."""
    if kind.startswith("(") or isinstance(text, tuple):
        members = kind.strip("()") or kinds.TEXT * len(text)
        fields = text
        if isinstance(text, str):
            fields = tuple(text.split("\t" if "\t" in text else " ", len(members) - 1))
        if len(fields) != len(members):
            raise ParameterError(
                f"the key {text!r} needs {len(members)} fields, parted by tabs or spaces"
            )
        key = tuple(map(_key_of, fields, members))
        return key if len(key) > 1 or kind.startswith("(") else key[0]
    try:
        if kind == kinds.BOOLEAN and text.lower() in ("true", "false"):
            return text.lower() == "true"
        if kind in (kinds.INTEGER, kinds.BOOLEAN):
            return int(text)
        return float(text) if kind == kinds.FLOAT else text
    except ValueError:
        raise ParameterError(f"the sketch has {kinds.describe(kind)} keys, not {text!r}") from None
