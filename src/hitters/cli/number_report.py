"""An answer that is one number."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

from hitters.cli.report import Report, bounds, interval, number, totals
from hitters.sketches.base import Sketch
from hitters.sketches.estimate import Estimate


class NumberReport(Report):
    def __init__(self, facts: Sketch, name: str, estimate: Estimate) -> None:
        super().__init__(facts)
        self._name, self._estimate = name, estimate

    def plain(self) -> Iterable[str]:
        return [number(self._estimate.estimate)]

    def rows(self) -> Iterable[Sequence[Any]]:
        members = {**self.members(), "total": self.total, "skipped": self.skipped}
        return [list(members), list(members.values())]

    def members(self) -> dict[str, Any]:
        return {**bounds(self._estimate), "confidence": self._estimate.confidence}

    def table(self, width: int) -> Iterable[Any]:
        from rich.text import Text

        value = number(self._estimate.estimate, ",")
        yield Text.assemble(f"{self._name} ", (value, "bold"), f" ({interval(self._estimate)})")
        yield Text(totals(self), "dim")

    def caveat(self) -> str | None:
        if self._estimate.exact:
            return None
        subject = "it" if self._estimate.lower == self._estimate.upper else "the true number"
        return f"an estimate: {subject} is {interval(self._estimate)}"
