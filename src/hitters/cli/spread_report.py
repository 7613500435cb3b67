"""The answer of `top --distinct`."""

from __future__ import annotations

from typing import Any

from hitters.cli.grid import grid, rows_of, shown, span
from hitters.cli.ranking_report import RankingReport
from hitters.cli.report import number
from hitters.common.errors import ParameterError
from hitters.sketches.wrappers.spread import Spread


class SpreadReport(RankingReport):
    _meaning = "different values"

    def __init__(self, sketch: Spread, question: dict[str, str]) -> None:
        if "share" in question:
            raise ParameterError("--share does not apply to numbers of different values")
        super().__init__(sketch, sketch.ranking(rows_of(question, 10)), None)
        self._key_width = max(len(sketch._key_kind(sketch._kind)) - 2, 1)
        self._confidence = min((c.confidence for _, c in self._ranking.items), default=1.0)

    def members(self) -> dict[str, Any]:
        return {**super().members(), "confidence": self._confidence}

    def _grid(self, width: int) -> Any:
        items = self._ranking.items
        columns = {
            "distinct": [number(count.estimate, ",") for _, count in items],
            "bounds": [span(count) for _, count in items],
        }
        return grid(columns, [shown(key) for key, _ in items], width)

    def _verdict(self) -> str:
        odds = "" if self._confidence == 1 else f", with {self._confidence:.0%} confidence"
        if self._ranking.certain:
            return f"the ranking is {'right' if odds else 'certain'}{odds}"
        return (
            "the ranking is not certain: a key that is not listed may have up to "
            f"{self._ranking.ceiling:,}; use more --memory or a lower --error"
        )
