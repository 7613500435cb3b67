"""An answer that is a list of keys."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

from hitters.cli.escaping import is_utf8, key_fields
from hitters.cli.grid import grid, share, shown, span
from hitters.cli.report import Bars, Report, bounds, interval, number, totals, with_confidence
from hitters.sketches.base import Sketch
from hitters.sketches.estimate import Estimate
from hitters.sketches.ranking import Ranking


class RankingReport(Report):
    _meaning = "count"

    def __init__(self, facts: Sketch, ranking: Ranking, distinct: Estimate | None) -> None:
        super().__init__(facts)
        self._ranking, self._distinct = ranking, distinct
        self._key_width = max(len(facts._kind) - 2, 1)

    def plain(self) -> Iterable[str]:
        for key, count in self._ranking.items:
            yield f"{number(count.estimate)} {' '.join(key_fields(key))}"

    def rows(self) -> Iterable[Sequence[Any]]:
        names = [f"key{place}" for place in range(1, self._key_width + 1)]
        yield [*(names if len(names) > 1 else ["key"]), "count", "lower", "upper"]
        for key, count in self._ranking.items:
            yield [*key_fields(key), count.estimate, count.lower, count.upper]

    def members(self) -> dict[str, Any]:
        members: dict[str, Any] = {"certain": self._ranking.certain}
        if self._distinct is not None:
            members["distinct"] = bounds(self._distinct)
        items = [json_item(key, count) for key, count in self._ranking.items]
        return {**members, "items": items, "ceiling": self._ranking.ceiling}

    def table(self, width: int) -> Iterable[Any]:
        from rich.text import Text

        if self._ranking.items:
            yield self._grid(width)
        summary = totals(self)
        if self._distinct is not None:
            summary += f", distinct {number(self._distinct.estimate, ',')}"
            summary += "" if self._distinct.exact else f" ({interval(self._distinct)})"
        yield Text(summary, "dim")
        yield Text(self._verdict(), "dim" if self._ranking.certain else "yellow")

    def _grid(self, width: int) -> Any:
        counts = [count for _, count in self._ranking.items]
        columns = {
            "count": [number(count.estimate, ",") for count in counts],
            "bounds": [span(count) for count in counts],
            "share": [share(count.estimate, self.total) for count in counts],
        }
        keys = [shown(key) for key, _ in self._ranking.items]
        return grid(columns, keys, width, ("share",), bars=[abs(c.estimate) for c in counts])

    def _verdict(self) -> str:
        if self._ranking.certain:
            return "the ranking is certain"
        ceiling, items = self._ranking.ceiling, self._ranking.items
        if items and not ceiling and all(count.lower == count.upper for _, count in items):
            return "the ranking is very likely right, but this algorithm cannot be certain"
        frequent = any(count.lower > ceiling for _, count in items)
        return (
            f"{'the ranking is not certain' if frequent else 'no key is surely frequent'}: "
            f"a key that is not listed may have up to {number(ceiling, ',')}; "
            "use --exact or more --memory"
        )

    def has_stray_bytes(self) -> bool:
        keys = [key for key, _ in self._ranking.items if not (type(key) is str and key.isascii())]
        return not all(is_utf8(text) for key in keys for text in key_fields(key))

    def bars(self) -> Bars:
        rows = [(shown(key), count) for key, count in self._ranking.items]
        return totals(self), self._meaning, rows

    def caveat(self) -> str | None:
        counts = [count for _, count in self._ranking.items]
        low = max((count.upper - count.estimate for count in counts), default=0)
        high = max((count.estimate - count.lower for count in counts), default=0)
        if not low and not high:
            return None if self._ranking.certain else self._verdict()
        off = [f"{number(by, ',')} too {way}" for by, way in [(low, "low"), (high, "high")] if by]
        confidence = min(count.confidence for count in counts)
        odds = "" if confidence == 1 else f", {with_confidence(confidence)}"
        return f"counts are at most {' or '.join(off)}{odds}; {self._verdict()}"


def json_item(key: Any, count: Estimate) -> dict[str, Any]:
    """A key that is not UTF-8 also has its exact bytes, as `key_hex`."""
    if isinstance(key, str) and key.isascii():  # the usual case, of which windows have many
        return {"key": key, "count": count.estimate, "lower": count.lower, "upper": count.upper}
    texts = key_fields(key)
    parts = key if isinstance(key, tuple) else (key,)
    values = [t if isinstance(part, bytes) else part for part, t in zip(parts, texts, strict=True)]
    item = {"key": values if isinstance(key, tuple) else values[0]}
    if not all(map(is_utf8, texts)):
        hexes = [text.encode("utf-8", "surrogateescape").hex() for text in texts]
        item["key_hex"] = hexes if isinstance(key, tuple) else hexes[0]
    return {**item, "count": count.estimate, "lower": count.lower, "upper": count.upper}
