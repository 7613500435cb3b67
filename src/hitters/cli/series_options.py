"""The options that ask for an answer for each group or each window.

Every counting command imports this, so the work is elsewhere, and imported only when asked for.
"""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from hitters.cli.syntax import Option, together

if TYPE_CHECKING:
    from hitters.cli.report import Report
    from hitters.cli.series import Series

Reporter = Callable[[Any, dict[str, str]], "Report"]

# All of these reach a command in `**reading`, from which `series_of` takes them.
by = Option(
    "--by", metavar="FIELD[,...]", multiple=True, help="One answer for each value of these fields."
)
distinct = Option(
    "--distinct",
    metavar="FIELD[,...]",
    multiple=True,
    help="Rank keys by how many different values they have in these fields.",
)
_times = together(
    Option("--slide", metavar="LENGTH", help="Start a window this often. Default: --window."),
    Option(
        "--time", metavar="FIELD", help="The record's time. Web logs and captures have their own."
    ),
    Option(
        "--time-format",
        metavar="FORMAT",
        help="Such as '%d/%m/%Y %H:%M'; or s, ms, us, ns or excel. Default: detected.",
    ),
    Option(
        "--timezone",
        metavar="ZONE",
        help="Of times with no offset, and of the windows, such as Europe/Paris. Default: UTC.",
    ),
    Option("--arrival", values=0, help="Use the time at which a record arrives, not its own."),
    Option(
        "--lateness",
        metavar="LENGTH",
        help="On a live input, how long to wait for stragglers. Default: a step, up to 1m.",
    ),
)


def windows(default: str | None = None) -> Callable[[Any], Any]:
    text = "One answer for each window: of time (10s, 5m, 1h, 1d) or of so many records."
    window = Option(
        "--window",
        metavar="LENGTH",
        default=default,
        help=f"{text} Default: {default}." if default else text,
    )
    return together(window, _times)


options = together(by, windows())

_NAMES = (
    *("by", "distinct", "window", "slide"),
    *("time", "time_format", "timezone", "arrival", "lateness"),
)


def series_of(reading: dict[str, Any]) -> Series | None:
    """Take these options out of a command's. None if none was given."""
    values = {name: reading.pop(name, None) for name in _NAMES}
    given = {name: value for name, value in values.items() if value not in (None, (), False)}
    if not given:
        return None
    from hitters.cli.series import Series

    return Series(**given)


def for_each(report: Reporter) -> Reporter:
    """Make a command's `report` also take the sketches that these options make."""

    @functools.wraps(report)
    def extended(sketch: Any, question: dict[str, str]) -> Report:
        if sketch._tag in ("Groups", "Windows"):
            from hitters.cli.series_report import SeriesReport

            return SeriesReport(sketch, lambda part: extended(part, question))
        if sketch._tag == "Spread" and question.get("command") == "top":
            from hitters.cli.spread_report import SpreadReport

            return SpreadReport(sketch, question)
        return report(sketch, question)

    return extended
