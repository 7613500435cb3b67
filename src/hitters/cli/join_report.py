"""The size of a join, and the overlap of its keys."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

from hitters.cli.report import Report, bounds, interval, number
from hitters.sketches.base import Sketch
from hitters.sketches.estimate import Estimate
from hitters.sketches.moments.join import Join

_DIGITS = 6  # of a Jaccard similarity, for people


class JoinReport(Report):
    def __init__(self, sides: list[Sketch], join: Join) -> None:
        super().__init__(sides[0])
        self._totals = [side.total() for side in sides]
        self.total, self.skipped = sum(self._totals), sum(side.skipped for side in sides)
        self.partial = any(side._partial for side in sides)
        self._all = {"size": join.size, "shared": join.shared, "jaccard": join.jaccard}
        self._known = {name: _shortened(e) for name, e in self._all.items() if e is not None}

    def plain(self) -> Iterable[str]:
        return [f"{name} {number(value.estimate)}" for name, value in self._known.items()]

    def rows(self) -> Iterable[Sequence[Any]]:
        yield ["measure", "estimate", "lower", "upper", "confidence"]
        for name, value in self._all.items():
            if value is not None:
                yield [name, *bounds(value).values(), value.confidence]

    def members(self) -> dict[str, Any]:
        measures = {
            name: None if value is None else {**bounds(value), "confidence": value.confidence}
            for name, value in self._all.items()
        }
        return {"left_total": self._totals[0], "right_total": self._totals[1], **measures}

    def table(self, width: int) -> Iterable[Any]:
        from rich.text import Text

        for name, value in self._known.items():
            shown = (number(value.estimate, ","), "bold")
            yield Text.assemble(f"{name:8}", shown, f" ({interval(value)})")
        left, right = (number(total, ",") for total in self._totals)
        skipped = f", skipped {self.skipped:,}" if self.skipped else ""
        yield Text(f"totals {left} and {right}{skipped}", "dim")

    def caveat(self) -> str | None:
        spans = [f"{name} {interval(e)}" for name, e in self._known.items() if not e.exact]
        return f"estimates: {'; '.join(spans)}" if spans else None


def _shortened(value: Estimate) -> Estimate:
    numbers = value.estimate, value.lower, value.upper
    estimate, lower, upper = (round(n, _DIGITS) if isinstance(n, float) else n for n in numbers)
    return Estimate(estimate, lower, upper, value.confidence)
