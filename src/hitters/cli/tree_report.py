"""An answer that is a tree of prefixes."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from hitters.cli.grid import grid, is_unicode, rows_of, share, shown, span
from hitters.cli.ranking_report import json_item
from hitters.cli.report import Report, bounds, number, totals
from hitters.sketches.wrappers.prefixes import DEFAULT_SHARE, Prefix, Prefixes


class TreeReport(Report):
    def __init__(self, sketch: Prefixes, question: dict[str, str]) -> None:
        super().__init__(sketch)
        self._share = question.get("share", DEFAULT_SHARE)
        self._prefixes, self._certain = sketch._tree(self._share)
        self._prefixes = list(_heaviest(self._prefixes, rows_of(question, len(self._prefixes))))

    def plain(self) -> Iterable[str]:
        return (f"{number(prefix.count.estimate)} {prefix.key}" for prefix in self._prefixes)

    def rows(self) -> Iterable[Sequence[Any]]:
        yield ["key", "count", "lower", "upper", "own", "own_lower", "own_upper", "depth"]
        for each in self._prefixes:
            yield [each.key, *bounds(each.count).values(), *bounds(each.own).values(), each.depth]

    def members(self) -> dict[str, Any]:
        items = [
            {**json_item(each.key, each.count), "own": bounds(each.own), "depth": each.depth}
            for each in self._prefixes
        ]
        return {"certain": self._certain, "items": items}

    def table(self, width: int) -> Iterable[Any]:
        from rich.text import Text

        counts = [prefix.count for prefix in self._prefixes]
        columns = {
            "count": [number(count.estimate, ",") for count in counts],
            "bounds": [span(count) for count in counts],
            "share": [share(count.estimate, self.total) for count in counts],
            "own": [number(prefix.own.estimate, ",") for prefix in self._prefixes],
        }
        if counts:
            yield grid(columns, _branches(self._prefixes), width, ("share", "own"), "prefix")
        yield Text(totals(self), "dim")
        yield Text(self._verdict(), "dim" if self._certain else "yellow")

    def _verdict(self) -> str:
        if not self._certain:
            return "the tree is not certain; use more --memory or a lower --error"
        return "the tree is certain" if self._prefixes else f"no prefix has {self._share}"

    def caveat(self) -> str | None:
        low = max((each.count.upper - each.count.lower for each in self._prefixes), default=0)
        if low:
            return f"counts are at most {number(low, ',')} too low; {self._verdict()}"
        return None if self._certain else self._verdict()


def _heaviest(prefixes: list[Prefix], n: int) -> Iterator[Prefix]:
    """The `n` with the most of their own, still in the tree's order."""
    kept = set(sorted(range(len(prefixes)), key=lambda i: -prefixes[i].own.estimate)[:n])
    above: list[int] = []  # the depths, in the whole tree, of the kept prefixes above this one
    for place, prefix in enumerate(prefixes):
        above = [depth for depth in above if depth < prefix.depth]
        if place in kept:
            yield dataclasses.replace(prefix, depth=len(above))
            above.append(prefix.depth)


def _branches(prefixes: list[Prefix]) -> list[str]:
    """Each prefix behind the lines that lead to it. Built from the end, where a branch stops."""
    through, fork, corner = ("│ ", "├ ", "└ ") if is_unicode() else ("| ", "+ ", "` ")
    lines: list[str] = []
    continuing: set[int] = set()
    for prefix in reversed(prefixes):
        continuing = {depth for depth in continuing if depth <= prefix.depth}
        stem = [through if depth in continuing else "  " for depth in range(1, prefix.depth)]
        stem += [fork if prefix.depth in continuing else corner] if prefix.depth else []
        lines.append("".join(stem) + shown(prefix.key))
        continuing.add(prefix.depth)
    return lines[::-1]
