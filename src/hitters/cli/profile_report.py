"""An answer that describes each column of a table."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

from hitters.cli.escaping import for_terminal
from hitters.cli.ranking_report import json_item
from hitters.cli.report import Report, bounds, number
from hitters.run.profiler import ColumnProfile, Profile
from hitters.sketches.estimate import Estimate

_MOST_CHARACTERS = 200  # of a value in a table; the other outputs give each whole


class ProfileReport(Report):
    def __init__(self, profile: Profile, skipped: int, partial: bool) -> None:
        self.total, self.skipped, self.partial = profile.rows, skipped, partial
        self._columns, self._all_columns = profile.columns, profile.all_columns

    def plain(self) -> Iterable[str]:
        for name, column in self._columns.items():
            skew = f", skew {column.skew.estimate}" if column.skew else ""
            counts = f"{self.total} rows, {column.empty} empty, {column.distinct.estimate} distinct"
            yield f"{name}: {counts}{skew}"
            for value, count in column.top.items:
                yield f"  {count.estimate} {value}"

    def rows(self) -> Iterable[Sequence[Any]]:
        spans = [
            f"{name}{end}" for name in ("distinct", "skew") for end in ("", "_lower", "_upper")
        ]
        yield ["column", "rows", "empty", *spans, "key", "count", "lower", "upper"]
        for name, column in self._columns.items():
            facts = [name, self.total, column.empty, *_three(column.distinct), *_three(column.skew)]
            listed = [[value, *_three(count)] for value, count in column.top.items]
            for cells in listed or [[None] * 4]:
                yield facts + cells

    def objects(self) -> Iterable[dict[str, Any]]:
        columns = [_members(name, column) for name, column in self._columns.items()]
        members = {
            "rows": self.total,
            "skipped": self.skipped,
            "all_columns": self._all_columns,
            "columns": columns,
        }
        return [{**members, "partial": True} if self.partial else members]

    def table(self, width: int) -> Iterable[Any]:
        from rich.table import Table
        from rich.text import Text

        table = Table(box=None, pad_edge=False, header_style="bold")
        table.add_column("column", style="cyan", overflow="fold")
        for name in ("empty", "distinct", "skew", "count"):
            table.add_column(name, justify="right", no_wrap=True)
        table.add_column("top values", overflow="fold")
        for name, column in self._columns.items():
            skew = "" if column.skew is None else _rough(column.skew)
            facts = [for_terminal(name), f"{column.empty:,}", _rough(column.distinct), skew]
            listed = [[_span(count), _shown(value)] for value, count in column.top.items]
            for cells in listed or [["", ""]]:
                table.add_row(*map(Text, facts + cells))
                facts = [""] * len(facts)
        if self._columns:
            yield table
        skipped = f", skipped {self.skipped:,}" if self.skipped else ""
        yield Text(f"rows {self.total:,}, columns {len(self._columns):,}{skipped}", "dim")
        if caveat := self.caveat():
            yield Text(caveat, "yellow")

    def caveat(self) -> str | None:
        rough = [column for column in self._columns.values() if not _is_exact(column)]
        if not rough:
            return None
        spread = max(
            max(each.upper - each.estimate, each.estimate - each.lower) / max(each.estimate, 1)
            for each in (column.distinct for column in rough)
        )
        low = max(
            (c.upper - c.estimate for column in rough for _, c in column.top.items), default=0
        )
        claims = [f"distinct is within {spread:.1%}, with 99% confidence"] if spread else []
        claims += [f"counts are at most {number(low, ',')} too low"] if low else []
        if unsure := [column for column in rough if not column.top.certain]:
            ceiling = max(column.top.ceiling for column in unsure)
            claims += [f"a value that is not listed may have up to {number(ceiling, ',')}"]
        which = "1 column has" if len(rough) == 1 else f"{len(rough):,} columns have"
        return "; ".join([f"{which} estimates", *claims, "-o json gives every bound"])


def _members(name: str, column: ColumnProfile) -> dict[str, Any]:
    skew, lower, upper = _three(column.skew)
    return {
        "name": name,
        "empty": column.empty,
        "distinct": bounds(column.distinct),
        "items": [json_item(value, count) for value, count in column.top.items],
        "certain": column.top.certain,
        "ceiling": column.top.ceiling,
        "skew": skew,
        "skew_lower": lower,
        "skew_upper": upper,
    }


def _is_exact(column: ColumnProfile) -> bool:
    counts = (count for _, count in column.top.items)
    return column.top.certain and all(each.exact for each in (column.distinct, *counts))


def _three(value: Estimate | None) -> list[float | None]:
    return [None] * 3 if value is None else [value.estimate, value.lower, value.upper]


def _rough(value: Estimate) -> str:
    """With a tilde if it is near, and as its bounds if they are far apart."""
    if value.upper > 1.25 * value.lower:
        return _span(value)
    if value.exact:
        return number(value.estimate, ",")
    return "~" + number(round(value.estimate) if value.estimate >= 100 else value.estimate, ",")


def _span(value: Estimate) -> str:
    lower, upper = number(value.lower, ","), number(value.upper, ",")
    return lower if value.exact else f"{lower}..{upper}"


def _shown(value: str) -> str:
    return for_terminal(value[:_MOST_CHARACTERS]) + "..." * (len(value) > _MOST_CHARACTERS)
