"""A table of numbers beside keys, for a terminal of any width."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from typing import Any

from hitters.cli.escaping import for_terminal, key_fields
from hitters.cli.report import number
from hitters.sketches.estimate import Estimate
from hitters.sketches.serialization import require

_LEAST_KEY_WIDTH = 20  # an IPv4 prefix, indented once
_BAR_WIDTH = 20
_MOST_KEY_CHARACTERS = 1000  # in a table; the other outputs give every key whole


def is_unicode() -> bool:
    """Whether the terminal can draw lines and bars."""
    return (sys.stdout.encoding or "").lower().startswith("utf")


def rows_of(question: dict[str, str], default: int) -> int:
    """How many rows a question asks for. A saved one may have been damaged."""
    text = question.get("n", str(default))
    require(text.isascii() and text.isdigit(), "impossible number of rows")
    return int(text[:40])


def shown(key: Any) -> str:
    text = " ".join(key_fields(key))
    return for_terminal(text[:_MOST_KEY_CHARACTERS]) + "..." * (len(text) > _MOST_KEY_CHARACTERS)


def span(count: Estimate) -> str:
    return "exact" if count.exact else f"{number(count.lower, ',')}..{number(count.upper, ',')}"


def share(count: float, total: float) -> str:
    return f"{count / total:.1%}" if total else ""


def grid(
    columns: dict[str, list[str]],
    keys: list[str],
    width: int,
    spare: tuple[str, ...] = (),
    heading: str = "key",
    fold: bool = True,
    bars: Sequence[float] = (),
) -> Any:
    """Numbers are never cut: the `bars` give way, then the `spare` columns, and then long keys."""
    from rich.cells import cell_len
    from rich.table import Table
    from rich.text import Text

    widths = {name: max(map(len, [name, *cells])) + 2 for name, cells in columns.items()}
    key_width = max(map(cell_len, [heading, *keys]))
    for name in spare:
        if width - sum(widths.values()) < min(key_width, _LEAST_KEY_WIDTH):
            del widths[name]
    table = Table(box=None, pad_edge=False, header_style="bold")
    for name in widths:
        table.add_column(name, justify="right", no_wrap=True, min_width=widths[name] - 2)
    room = max(width - sum(widths.values()), 1)
    if bars and (bar_width := min(room - key_width - 2, _BAR_WIDTH)) >= 5:
        table.add_column("", style="cyan", no_wrap=True)
        greatest, widths[""] = max(bars) or 1, bar_width
        columns = {**columns, "": [_bar(float(bar / greatest), bar_width) for bar in bars]}
    table.add_column(
        heading, overflow="fold" if fold else "ellipsis", no_wrap=not fold, max_width=room
    )
    for cells in zip(*(columns[name] for name in widths), keys, strict=True):
        table.add_row(*map(Text, cells))
    return table


def _bar(length: float, width: int) -> str:
    whole, eighths = divmod(max(round(8 * width * length), 1), 8)
    return "█" * whole + " ▏▎▍▌▋▊▉"[eighths].strip() if is_unicode() else "#" * max(whole, 1)
