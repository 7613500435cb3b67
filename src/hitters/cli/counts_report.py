"""Answers about particular keys: their counts, or whether one has a majority."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from hitters.cli.ranking_report import RankingReport, json_item
from hitters.cli.report import number, totals, with_confidence
from hitters.sketches.base import Sketch
from hitters.sketches.estimate import Estimate
from hitters.sketches.ranking import Ranking


class CountsReport(RankingReport):
    """Keys and counts that are no ranking. `remark` is said in any case."""

    def __init__(
        self, facts: Sketch, items: list[tuple[Any, Estimate]], remark: str | None = None
    ) -> None:
        super().__init__(facts, Ranking(items, False, 0), None)
        self._items, self._remark = items, remark
        self._confidence = min((count.confidence for _, count in items), default=1.0)

    def members(self) -> dict[str, Any]:
        items = [json_item(key, count) for key, count in self._items]
        return {"confidence": self._confidence, "items": items}

    def table(self, width: int) -> Iterable[Any]:
        from rich.text import Text

        if self._items:
            yield self._grid(width)
        odds = f"; the bounds hold{self._odds()}" if self._odds() else ""
        yield Text(totals(self) + odds, "dim")
        if self._remark:
            yield Text(self._remark, "yellow")

    def _odds(self) -> str:
        return "" if self._confidence == 1 else f" {with_confidence(self._confidence)}"

    def caveat(self) -> str | None:
        if self._remark or all(count.exact for _, count in self._items):
            return self._remark
        low = max(count.upper - count.estimate for _, count in self._items)
        high = max(count.estimate - count.lower for _, count in self._items)
        off = [f"{number(by, ',')} too {way}" for by, way in [(low, "low"), (high, "high")] if by]
        return f"counts are {'at most ' + ' or '.join(off) if off else 'right'}{self._odds()}"


class MajorityReport(CountsReport):
    """`found` is None if the only possible majority, `leader`, could not be verified."""

    def __init__(
        self, facts: Sketch, found: bool | None, leader: tuple[Any, Estimate] | None
    ) -> None:
        remark = None if found else "no key has a majority"
        if leader is not None and found is None:
            span = f"{number(leader[1].lower, ',')} to {number(leader[1].upper, ',')}"
            remark = (
                f"unverified: only this key can have a majority, and it has {span} of "
                f"{number(facts.total(), ',')}; a file, which can be read twice, would settle it"
            )
        super().__init__(facts, [] if leader is None else [leader], remark)
        self._found = found

    def members(self) -> dict[str, Any]:
        verdict = {"majority": self._found, "verified": self._found is not None}
        return {**verdict, "items": super().members()["items"]}
