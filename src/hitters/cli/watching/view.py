"""The live view on a terminal."""

from __future__ import annotations

from typing import Any

from rich.console import Console, Group
from rich.live import Live
from rich.text import Text

from hitters.cli.escaping import for_terminal
from hitters.cli.grid import grid, is_unicode, share, shown, span
from hitters.cli.report import number
from hitters.cli.series_report import span_text
from hitters.cli.watching.snapshot import Snapshot

_OTHER_LINES = 5  # the title, the window, the header, the summary, and one for the cursor
_WORTH_SAYING_SECONDS = 5


class View:
    """Redraws in place. Lines that are `said` stay above it."""

    def __init__(self, title: str, from_end: bool) -> None:
        self._title, self._from_end = for_terminal(title), from_end
        self._console = Console(markup=False, emoji=False, highlight=False)
        self._live = Live(
            console=self._console, auto_refresh=False, redirect_stdout=False, redirect_stderr=False
        )
        self._live.start()
        self.show(Snapshot())

    def show(self, snapshot: Snapshot) -> None:
        shown = picture(self._title, snapshot, *self._console.size)
        if self._from_end and snapshot.span is None:
            shown = Group(shown, Text("--from-start also counts the earlier ones", "dim"))
        self._live.update(shown, refresh=True)

    def say(self, lines: list[str], style: str) -> None:
        self._console.print(Text("\n".join(lines), style), soft_wrap=True)

    def close(self) -> None:
        self._live.stop()


def picture(title: str, snapshot: Snapshot, width: int, height: int) -> Any:
    def line(text: str, style: str) -> Text:
        return Text(text, style, no_wrap=True, overflow="ellipsis")

    if snapshot.span is None:
        return Group(line(title, "bold"), line("waiting for records", "dim"))
    rows = snapshot.rows[: max(height - _OTHER_LINES, 1)]
    columns = {
        "count": [number(row.count.estimate, ",") for row in rows],
        "rate": [_rate(row.rate) for row in rows],
        "share": [share(row.count.estimate, snapshot.total) for row in rows],
        "bounds": [span(row.count) for row in rows],
        "history": [_sparks(row.history) for row in rows],
    }
    if snapshot.rate is None:
        del columns["rate"]
    # Bounds that say only "exact" are the first to go, and any others the last.
    exact = all(row.count.exact for row in rows)
    spare = ("bounds",) * exact + ("history", "share", "rate") + ("bounds",) * (not exact)
    keys = [("! " if row.alerted else "") + shown(row.key) for row in rows]
    table = grid(columns, keys, width, tuple(name for name in spare if name in columns), fold=False)
    for drawn, row in zip(table.rows, rows, strict=True):
        drawn.style = "bold red" if row.alerted else None
    window = line(_short(snapshot.span, width), "cyan")
    return Group(line(title, "bold"), window, table, Text(_summary(snapshot), "dim"))


def _short(edges: dict[str, Any], width: int) -> str:
    """Without the dates, if they do not fit."""
    text = span_text(edges)
    if len(text) <= width or not isinstance(edges["start"], str):
        return text
    return " to ".join(edge.partition("T")[2] for edge in edges.values())


def _summary(snapshot: Snapshot) -> str:
    about = "" if snapshot.distinct.exact else "about "
    parts = [f"total {number(snapshot.total, ',')}"]
    parts += [_rate(snapshot.rate)] if snapshot.rate is not None else []
    parts += [f"distinct {about}{snapshot.distinct.estimate:,}"]
    parts += [
        f"{name} {count:,}" for name in ("alerts", "late") if (count := getattr(snapshot, name))
    ]
    if snapshot.silence >= _WORTH_SAYING_SECONDS:
        parts.append(f"silent for {snapshot.silence:,.0f}s")
    return ", ".join(parts)


def _rate(rate: float | None) -> str:
    return "" if rate is None else f"{rate:,.{0 if rate >= 100 else 1 if rate >= 1 else 2}f}/s"


def _sparks(counts: list[float]) -> str:
    bars, greatest = " ▁▂▃▄▅▆▇█" if is_unicode() else " ..::||##", max(counts) or 1
    return "".join(bars[max(round(8 * count / greatest), count > 0)] for count in counts)
