"""An answer, and the four ways to print it."""

from __future__ import annotations

import errno
import math
import sys
from collections.abc import Iterable, Sequence
from typing import Any

from hitters.cli.escaping import for_spreadsheet, for_terminal, is_utf8, json_string, tell
from hitters.common.files import with_file_name
from hitters.sketches.base import Sketch
from hitters.sketches.estimate import Estimate

Bars = tuple[str, str, list[tuple[str, Estimate]]]  # a title, what is measured, and printable rows


class Report:
    """The facts that every answer has. A subclass adds the answer, in each form."""

    def __init__(self, facts: Sketch) -> None:
        self.total, self.skipped, self.partial = facts.total(), facts.skipped, facts._partial

    def plain(self) -> Iterable[str]:
        """Lines, not yet escaped."""
        raise NotImplementedError

    def rows(self) -> Iterable[Sequence[Any]]:
        """For CSV: a header and then the rows, not yet escaped."""
        raise NotImplementedError

    def members(self) -> dict[str, Any]:
        """For JSON."""
        raise NotImplementedError

    def objects(self) -> Iterable[dict[str, Any]]:
        """The lines of JSON."""
        members = {"total": self.total, "skipped": self.skipped, **self.members()}
        return [{**members, "partial": True} if self.partial else members]

    def table(self, width: int) -> Iterable[Any]:
        """Things for Rich to print in so many columns. They say what `caveat` does."""
        raise NotImplementedError

    def caveat(self) -> str | None:
        """How far off the numbers can be, if they are not exact."""
        raise NotImplementedError

    def bars(self) -> Bars:
        """For --plot, after it has been printed."""
        raise NotImplementedError

    def has_stray_bytes(self) -> bool:
        """Whether it prints text that is not UTF-8."""
        return not all(
            is_utf8(cell) for row in self.rows() for cell in row if isinstance(cell, str)
        )


def print_report(report: Report, form: str | None) -> None:
    with with_file_name("standard output"):
        if sys.stdout is None:
            raise OSError(errno.EBADF, "it is closed")
        terminal = sys.stdout.isatty()
        form = form or ("table" if terminal else "plain")
        if form == "table":
            _print_table(report)
        else:
            lines = {"plain": _plain, "csv": _csv, "json": _json}[form](report, terminal)
            sys.stdout.buffer.writelines(
                f"{line}\n".encode("utf-8", "surrogateescape") for line in lines
            )
        sys.stdout.flush()
    if form in ("plain", "csv") and (caveat := report.caveat()):
        tell(caveat)
    if report.has_stray_bytes():
        tell("some keys are not UTF-8; if the input has another encoding, name it with --encoding")
    if report.partial:
        tell("partial answer: not all of the input was read")


def _plain(report: Report, terminal: bool) -> Iterable[str]:
    for line in report.plain():
        yield for_terminal(line) if terminal else line.replace("\n", "\\n")


def _csv(report: Report, terminal: bool) -> Iterable[str]:
    def cell(value: Any) -> str:
        if not isinstance(value, str):
            return "" if value is None else number(value)
        text = for_spreadsheet(value)
        text = for_terminal(text) if terminal else text
        # Semicolons and tabs too: a spreadsheet that splits on those would start a new cell there.
        quote = any(character in text for character in ',;\t"\r\n')
        return '"' + text.replace('"', '""') + '"' if quote else text

    return (",".join(map(cell, row)) for row in report.rows())


def _json(report: Report, terminal: bool) -> Iterable[str]:
    import json

    encode = json.JSONEncoder(ensure_ascii=False, allow_nan=False).encode
    for members in report.objects():
        try:  # ten times as fast, and the same unless something needs care
            line = encode(members)
        except (TypeError, ValueError):
            line = ""
        yield line if line and line.isprintable() else json_text(members)


def json_text(value: Any) -> str:
    """As `json.dumps`, which could not write a Decimal exactly."""
    if isinstance(value, dict):
        members = (f"{json_string(name)}: {json_text(member)}" for name, member in value.items())
        return f"{{{', '.join(members)}}}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(json_text, value))}]"
    if isinstance(value, str) or (isinstance(value, float) and not math.isfinite(value)):
        return json_string(str(value))
    return "null" if value is None else number(value)


def _print_table(report: Report) -> None:
    import io

    from rich.console import Console

    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    console = Console(markup=False, emoji=False, highlight=False)
    for part in report.table(console.width):
        with console.capture() as capture:  # Rich would exit with a failure on a closed pipe
            console.print(part)
        sys.stdout.write(capture.get())


def number(value: Any, separator: str = "") -> str:
    """A number in full, and for people with `separator` "," between thousands."""
    if isinstance(value, bool):
        return str(value).lower()
    return format(value, separator if isinstance(value, int | float) else f"{separator}f")


def bounds(estimate: Estimate) -> dict[str, float]:
    return {"estimate": estimate.estimate, "lower": estimate.lower, "upper": estimate.upper}


def interval(estimate: Estimate) -> str:
    """The bounds in words."""
    if estimate.exact:
        return "exact"
    if estimate.lower == estimate.upper:
        return f"right {with_confidence(estimate.confidence)}"
    span = f"{number(estimate.lower, ',')} to {number(estimate.upper, ',')}"
    sure = estimate.confidence == 1
    return span if sure else f"{span}, {with_confidence(estimate.confidence)}"


def with_confidence(confidence: float) -> str:
    return f"with {100 * confidence:.14g}% confidence"  # fewer digits would round some up to 100


def totals(report: Report) -> str:
    skipped = f", skipped {report.skipped:,}" if report.skipped else ""
    return f"total {number(report.total, ',')}{skipped}"
