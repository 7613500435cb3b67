"""--plot: a list of keys as a picture."""

from __future__ import annotations

import os
from collections.abc import Callable

from hitters.common.errors import ParameterError
from hitters.common.files import write_atomically
from hitters.query.answer import Answer
from hitters.query.layout import Section
from hitters.render import charts
from hitters.render.wording import measures, shown, span_text, totals

_MOST_BARS = 50


class Plot:
    """Of a series, it draws the last window's heaviest group. A bad name is refused at once."""

    def __init__(self, path: str, tell: Callable[[str], None]) -> None:
        self._path, self._tell, self._form = path, tell, os.path.splitext(path)[1][1:].lower()
        if self._form not in charts.IMAGE_FORMATS:
            raise ParameterError(f"--plot takes a .png, .svg or .pdf file, not {path!r}")
        charts.require_matplotlib()
        self._drawn: Section | None = None

    def add(self, answer: Answer) -> None:
        for section in answer.sections:
            if self._drawn is None or self._drawn.start != section.start:
                self._drawn = section
        if not answer.is_last:
            return
        layout, drawn = answer.layout, self._drawn or Section(0, 0, [], {})
        if (key := layout.place_of("key")) is None:
            bars = measures(layout, drawn)
        else:
            value = [column.name for column in layout.columns].index(layout.plotted)
            bars = [(shown(row[key]), row[value]) for row in drawn.rows[:_MOST_BARS] if row[value]]
        names = [span_text(drawn) if drawn.span else "", shown(drawn.group)[:40]]
        names.append(totals(drawn._replace(facts={}, summary="")))
        chart = charts.bars(bars, layout.meaning, ", ".join(filter(None, names)), self._form)
        write_atomically(self._path, chart.image)
        if chart.lacks_glyphs:
            self._tell(
                f"{self._path}: the font lacks some of the keys' characters; "
                "an .svg file has them all"
            )
