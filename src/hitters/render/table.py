"""For people at a terminal: the rows with their bounds, the totals, and how certain they are."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from rich.console import Console, Group
from rich.text import Text

from hitters.common.escaping import for_terminal, number
from hitters.query.answer import Answer
from hitters.query.layout import Layout, Section
from hitters.render.grid import grid
from hitters.render.wording import interval, measures, shown, span_text, totals, with_confidence


def lines(answer: Answer, printed: int, terminal: bool) -> Iterator[str]:
    console = Console(markup=False, emoji=False, highlight=False)
    for part in _parts(answer, printed, console.width):
        with console.capture() as capture:  # Rich would exit with a failure on a closed pipe
            console.print(part)
        yield capture.get().removesuffix("\n")


def _parts(answer: Answer, printed: int, width: int) -> Iterator[Any]:
    layout = answer.layout
    if layout.is_series and answer.is_last and not (printed or answer.sections):
        yield Text("no records", "dim")
    one_line = layout.place_of("key") is None
    for place, section in enumerate(answer.sections, printed):
        body = list(_body(layout, section, width))
        if not layout.is_series:
            yield from body
            continue
        words = [span_text(section)] if section.span else []
        if one_line and isinstance(start := section.span.get("start"), str):
            words = [start]
        words += [] if section.group is None else [shown(section.group)]
        heading = Text("  ".join(words), "bold cyan")
        ending = [Text("(partial)", "yellow")] if section.partial else []
        if one_line:
            yield Text("  ").join([heading, *body, *ending])
        else:
            yield Group(*[Text()] * bool(place), Text("  ").join([heading, *ending]), *body)
    if answer.counted:
        yield Text(for_terminal(answer.counted), "dim")


def _body(layout: Layout, section: Section, width: int) -> Iterator[Any]:
    summary = totals(section)
    if layout.place_of("key") is not None:
        if section.rows:
            yield grid(layout, section, width)
        if not section.verdict and (confidence := section.facts.get("confidence", 1)) < 1:
            summary += f"; the bounds hold {with_confidence(confidence)}"
    elif named := measures(layout, section):
        room = max(len(name) for name, _ in named) + 1
        for name, value in named:
            estimate = number(value.estimate, ","), "bold"
            yield Text.assemble(name.ljust(room), estimate, f" ({interval(value)})")
    else:
        yield from (Text(for_terminal(line)) for line in section.lines or ())
    if summary:
        yield Text(summary, "dim")
    if section.remark or section.verdict:
        sure = section.certain and not section.remark
        yield Text(section.remark or section.verdict, "dim" if sure else "yellow")
