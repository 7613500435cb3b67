"""A module for each question, loaded on demand: `top` has `Top` and `TopSolver`, and so on."""

from __future__ import annotations

from importlib import import_module
from typing import Any

from hitters.query.query import Query, Question
from hitters.query.solver import Solver


def question_class(name: str) -> type[Question]:
    found: type[Question] = _load(name, name.title())
    return found


def solver_of(query: Query) -> Solver[Any]:
    name = query.question.name
    if query.exact and name in ("top", "distinct") and not query.is_composed:
        name = "exact"
    solver: Solver[Any] = _load(name, f"{name.title()}Solver")(query)
    return solver


def _load(module: str, name: str) -> Any:
    return getattr(import_module(f"hitters.query.questions.{module}"), name)
