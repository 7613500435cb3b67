"""The answers of `trending` and `diff`."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

from hitters.cli.grid import grid, rows_of, shown, span
from hitters.cli.ranking_report import RankingReport, json_item
from hitters.cli.report import Bars, Report, bounds, number, totals
from hitters.cli.series_report import SeriesReport
from hitters.sketches.estimate import Estimate
from hitters.sketches.ranking import Ranking
from hitters.sketches.wrappers.baselines import Baselines
from hitters.sketches.wrappers.trends import Trend, changes
from hitters.sketches.wrappers.windows import Window, Windows


def _rounded(estimate: Estimate) -> dict[str, float]:
    """To two decimals, outwards."""
    lower, upper = estimate.lower * 100 // 1 / 100, -(-estimate.upper * 100 // 1) / 100
    return {"estimate": round(estimate.estimate, 2), "lower": lower, "upper": upper}


class TrendReport(RankingReport):
    """One window's."""

    def __init__(self, window: Window, trends: list[Trend], baseline: float) -> None:
        items = [(trend.key, trend.count) for trend in trends]
        super().__init__(window.sketch, Ranking(items, True, 0), None)
        self._trends, self._baseline = trends, baseline

    def rows(self) -> Iterable[Sequence[Any]]:
        header, *rows = super().rows()
        ends = ("", "_lower", "_upper")
        yield [*header, *(name + end for name in ("baseline", "score") for end in ends), "lift"]
        for row, trend in zip(rows, self._trends, strict=True):
            more = *bounds(trend.baseline).values(), *_rounded(trend.score).values()
            yield [*row, *more, round(trend.lift.estimate, 2)]

    def members(self) -> dict[str, Any]:
        items = [
            json_item(trend.key, trend.count)
            | {"baseline": bounds(trend.baseline)}
            | {"score": _rounded(trend.score), "lift": _rounded(trend.lift)}
            for trend in self._trends
        ]
        return {"baseline": self._baseline, "items": items}

    def table(self, width: int) -> Iterable[Any]:
        from rich.text import Text

        trends = self._trends
        columns = {
            "score": [f"{trend.score.lower * 10 // 1 / 10:.1f}" for trend in trends],
            "count": [number(trend.count.estimate, ",") for trend in trends],
            "bounds": [span(trend.count) for trend in trends],
            "before": [_count_or_span(trend.baseline) for trend in trends],
            "lift": [f"{trend.lift.lower * 10 // 1 / 10:,.1f}x" for trend in trends],
        }
        if trends:
            yield grid(columns, [shown(trend.key) for trend in trends], width, ("lift", "before"))
        verdict = f"baseline {number(self._baseline, ',')}" if self._baseline else "no baseline"
        calm = ": nothing has surely risen" if self._baseline and not trends else ""
        yield Text(f"{totals(self)}, {verdict}{calm}", "dim")

    def bars(self) -> Bars:
        rows = [(shown(trend.key), trend.score) for trend in self._trends]
        return totals(self), "score of the rise", rows

    def caveat(self) -> str | None:
        low = max((trend.count.upper - trend.count.lower for trend in self._trends), default=0)
        return f"counts are at most {number(low, ',')} too low" if low else None


class TrendSeries(SeriesReport):
    def __init__(self, windows: Windows, question: dict[str, str]) -> None:
        super().__init__(windows, Report)
        self._baselines = Baselines(windows, question.get("baseline"), "rate" in question)
        self._rows, self.steps_needed = rows_of(question, 10), self._baselines.steps

    def _window_report(self, window: Window) -> Report:
        return TrendReport(window, *self._baselines.trends(self._sketch, window, self._rows))


def _count_or_span(count: Estimate) -> str:
    return number(count.estimate, ",") if count.exact else span(count)


def _signed(value: float) -> str:
    return "+" * (value > 0) + number(value, ",")


class ChangeReport(RankingReport):
    """Its total is a change too."""

    def __init__(self, before: Any, after: Any, n: int) -> None:
        super().__init__(after if after._kind else before, changes(before, after, n), None)
        self._totals = before.total(), after.total()
        self.total, self.skipped = after.total() - before.total(), before.skipped + after.skipped
        self.partial = before._partial or after._partial
        self._sides = [(before[key], after[key]) for key, _ in self._ranking.items]

    def rows(self) -> Iterable[Sequence[Any]]:
        header, *rows = super().rows()
        yield [*header, "before", "after"]
        for row, (old, new) in zip(rows, self._sides, strict=True):
            yield [*row, old.estimate, new.estimate]

    def members(self) -> dict[str, Any]:
        members = super().members()
        for item, (old, new) in zip(members["items"], self._sides, strict=True):
            item |= {"before": bounds(old), "after": bounds(new)}
        return {"before": self._totals[0], "after": self._totals[1], **members}

    def table(self, width: int) -> Iterable[Any]:
        from rich.text import Text

        items = self._ranking.items
        columns = {
            "change": [_signed(change.estimate) for _, change in items],
            "bounds": [span(change) for _, change in items],
            "before": [number(old.estimate, ",") for old, _ in self._sides],
            "after": [number(new.estimate, ",") for _, new in self._sides],
        }
        if items:
            yield grid(columns, [shown(key) for key, _ in items], width, ("before", "after"))
        old, new = (number(total, ",") for total in self._totals)
        skipped = f", skipped {self.skipped:,}" if self.skipped else ""
        yield Text(f"total {old} before, {new} after ({_signed(self.total)}){skipped}", "dim")
        yield Text(self._verdict(), "dim" if self._ranking.certain else "yellow")

    def _verdict(self) -> str:
        if self._ranking.certain:
            return "the ranking is certain" if self._ranking.items else "no key has changed"
        return (
            "the ranking is not certain: a key that is not listed may have changed by up to "
            f"{number(self._ranking.ceiling, ',')}; use --exact or more --memory"
        )
