"""The answer of `compare`, for a terminal or a program."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import Any

from hitters.cli.report import Report
from hitters.common.parameters import size_text
from hitters.study.comparison import Comparison
from hitters.study.trials import Result

_MEMBERS = (
    *("question", "algorithm", "phi", "eps", "p", "delta", "seconds", "bytes", "runs", "failed"),
    *("precision", "recall", "bias", "error", "theory"),
)


def title_of(result: Result) -> str:
    titles = {"top": "Frequent keys", "distinct": "Distinct keys"}
    return titles.get(result["question"]) or f"The moment F{result['p']:g}"


def tables(results: list[Result], keys: int) -> dict[str, list[list[str]]]:
    """For each question, a header and rows."""
    found: dict[str, list[list[str]]] = {}
    for result in results:
        cells = _cells(result, keys)
        found.setdefault(title_of(result), [list(cells)]).append(list(cells.values()))
    return found


def _cells(result: Result, keys: int) -> dict[str, str]:
    top = result["question"] == "top"
    measured = ["precision", "recall", "error"] if top else ["bias", "error", "theory"]
    return {
        "algorithm": result["algorithm"],
        **{member: _percent(result[member]) for member in ("phi", "eps") if top},
        "memory": size_text(result["bytes"]),
        "ns/key": f"{1e9 * result['seconds'] / keys:,.1f}",
        **{member: _percent(result[member]) for member in measured},
        "failed": f"{result['failed']}/{result['runs']}",
    }


def _percent(share: float | None) -> str:
    """To three figures, with no exponent."""
    return "" if share is None else f"{Decimal(f'{100 * share:.3g}'):f}%"


def advice_lines(summary: dict[str, Any]) -> list[str]:
    return [
        f"for {each['question']}, use {each['algorithm']}: {each['reason']}"
        for each in summary["advice"]
    ]


class CompareReport(Report):
    def __init__(self, comparison: Comparison) -> None:
        super().__init__(comparison.sample.truth)
        self._summary = comparison.summary()
        self._tables = tables(comparison.results, comparison.sample.keys)

    def plain(self) -> Iterable[str]:
        for title, rows in self._tables.items():
            yield title
            widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
            for name, *cells in rows:
                padded = map(str.rjust, cells, widths[1:])
                yield "  ".join([name.ljust(widths[0]), *padded])
            yield ""
        yield from advice_lines(self._summary)

    def rows(self) -> Iterable[Sequence[Any]]:
        yield _MEMBERS
        for result in self._summary["results"]:
            yield [result.get(member) for member in _MEMBERS]

    def members(self) -> dict[str, Any]:
        return self._summary

    def table(self, width: int) -> Iterable[Any]:
        from rich.text import Text

        for line in self.plain():
            heading = line in self._tables or line.startswith("for ")
            yield Text(line, "bold" if heading else "dim" if line.startswith("algorithm") else "")

    def caveat(self) -> str | None:
        return None
