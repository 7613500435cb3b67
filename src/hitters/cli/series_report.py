"""An answer for each group or window, each printed as the command prints one."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from hitters.cli.escaping import for_terminal, is_utf8, key_fields, tell
from hitters.cli.number_report import NumberReport
from hitters.cli.report import Bars, Report, number

if TYPE_CHECKING:
    from hitters.sketches.wrappers.windows import Window


class Part(NamedTuple):
    span: dict[str, Any]  # `start` and `end`, or nothing
    group: Any  # None if there are no groups
    report: Report
    partial: bool = False
    left_out: float = 0

    @property
    def names(self) -> list[str]:
        return [] if self.group is None else key_fields(self.group)


def span_of(window: Window) -> dict[str, Any]:
    from hitters.keys.times import iso_text

    if isinstance(window.start, int):
        return {"start": window.start, "end": window.end}
    return {"start": iso_text(window.start), "end": iso_text(window.end)}


def span_text(span: dict[str, Any]) -> str:
    start, end = span.values()
    return f"records {start + 1:,} to {end:,}" if isinstance(start, int) else f"{start} to {end}"


class SeriesReport(Report):
    """It is made as it is printed, so it can be printed once, and a part at a time if live."""

    steps_needed = 0  # how many panes before a window its report looks at

    def __init__(self, sketch: Any, report_of: Callable[[Any], Report]) -> None:
        self._report_of = report_of
        self._printed = self._inexact = 0
        self._first_caveat: str | None = None
        self._stray_bytes = False
        self._drawn: Part | None = None
        self._left_out: float = 0
        self._some_left_out = False
        self.show_next(sketch, sketch._remaining() if sketch._tag == "Windows" else None, True)

    def show_next(self, sketch: Any, windows: Iterable[Window] | None, last: bool) -> None:
        """Printing now gives these windows. If they are the `last`, it ends with the notes."""
        super().__init__(sketch)
        self._sketch, self._windows, self._last = sketch, windows, last

    def _window_report(self, window: Window) -> Report:
        return self._report_of(window.sketch)

    def _group_parts(self, groups: Any, span: dict[str, Any], partial: bool) -> Iterator[Part]:
        left_out = groups.left_out
        self._left_out, self._some_left_out = left_out, self._some_left_out or not groups.complete
        for group, sketch in groups._ranked():
            yield Part(span, group, self._report_of(sketch), partial, left_out)

    def _all_parts(self) -> Iterator[Part]:
        if self._windows is None:
            yield from self._group_parts(self._sketch, {}, False)
        for window in self._windows or ():
            if window.sketch._tag == "Groups":
                yield from self._group_parts(window.sketch, span_of(window), window.partial)
            else:
                yield Part(span_of(window), None, self._window_report(window), window.partial)

    def _parts(self, with_caveats: bool = False) -> Iterator[Part]:
        for part in self._all_parts():
            if with_caveats and (caveat := part.report.caveat()):
                self._inexact, self._first_caveat = self._inexact + 1, self._first_caveat or caveat
            if not self._stray_bytes:
                self._stray_bytes = part.report.has_stray_bytes() or not all(
                    map(is_utf8, part.names)
                )
            if self._drawn is None or self._drawn.span != part.span:
                self._drawn = part
            yield part
            self._printed += 1
        if self._last and (notes := list(self._notes())):
            sys.stdout.flush()
            for note in notes:
                tell(note)

    def _notes(self) -> Iterator[str]:
        if self._some_left_out:
            lost = "in some windows the lightest were left out"
            if self._windows is None:
                amounts = (number(amount, ",") for amount in (self._left_out, self.total))
                lost = "the lightest were left out, with {} of the total {}".format(*amounts)
            yield f"there are more groups than fit: {lost}; those shown are whole; raise --memory"
        if late := getattr(self._sketch, "late", 0):
            yield (
                f"left out {late:,} late record{'s' * (late > 1)}, whose window had closed; "
                "raise --lateness, or name a file, which may be in any order"
            )

    def plain(self) -> Iterable[str]:
        for part in self._parts(with_caveats=True):
            heading = " ".join([*map(str, list(part.span.values())[:1]), *part.names])
            for line in part.report.plain():
                yield f"{heading} {line}"

    def rows(self) -> Iterable[Sequence[Any]]:
        for part in self._parts(with_caveats=True):
            rows, names = iter(part.report.rows()), part.names
            header = next(rows)
            if not self._printed:
                numbered = [f"group{place}" for place in range(1, len(names) + 1)]
                yield [*part.span, *(numbered if len(names) != 1 else ["group"]), *header]
            for row in rows:
                yield [*part.span.values(), *names, *row]

    def objects(self) -> Iterable[dict[str, Any]]:
        for part in self._parts():
            heading = dict(part.span)
            if part.group is not None:
                heading |= _json_group(part.group)
            for members in part.report.objects():
                members = {**heading, **members, "skipped": members["skipped"] + self.skipped}
                if part.span:
                    members["late"] = self._sketch.late
                if part.left_out:
                    members["left_out"] = part.left_out
                yield {**members, "partial": True} if part.partial or self.partial else members

    def table(self, width: int) -> Iterable[Any]:
        from rich.console import Group
        from rich.text import Text

        for part in self._parts():
            one_line = isinstance(part.report, NumberReport)
            words = [span_text(part.span)] if part.span else []
            if one_line and isinstance(part.span.get("start"), str):
                words = [part.span["start"]]
            words += [for_terminal(" ".join(part.names)[:1000])] if part.names else []
            heading = Text("  ".join(words), "bold cyan")
            ending = [Text("(partial)", "yellow")] if part.partial else []
            pieces = part.report.table(width)
            if one_line:
                yield Text("  ").join([heading, *pieces, *ending])
            else:
                gap = [Text()] if self._printed else []
                yield Group(*gap, Text("  ").join([heading, *ending]), *pieces)
        if self._last and not self._printed:
            yield Text("no records", "dim")

    def caveat(self) -> str | None:
        if not (self._last and self._inexact):
            return None
        some = f"{self._inexact:,} of {self._printed:,} answers"
        verb = "is" if self._inexact == 1 else "are"
        return f"{some} {verb} not exact; the first: {self._first_caveat}"

    def bars(self) -> Bars:
        """Those of the last window, and of the heaviest group."""
        if (part := self._drawn) is None:
            return "no records", "", []
        title, meaning, rows = part.report.bars()
        names = [span_text(part.span)] if part.span else []
        names += [for_terminal(" ".join(part.names)[:40])] if part.names else []
        return ", ".join([*names, title]), meaning, rows

    def has_stray_bytes(self) -> bool:
        return self._last and self._stray_bytes


def _json_group(group: Any) -> dict[str, Any]:
    """As a key is given, with its exact bytes if it is not UTF-8."""
    from hitters.cli.ranking_report import json_item
    from hitters.sketches.estimate import exactly

    item = json_item(group, exactly(0))
    return {name.replace("key", "group"): item[name] for name in ("key", "key_hex") if name in item}
