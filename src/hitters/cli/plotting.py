"""--plot: a list of keys as a picture."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING

from hitters.cli.escaping import tell
from hitters.cli.syntax import Option
from hitters.common.errors import ParameterError
from hitters.common.files import check_writable, write_atomically

if TYPE_CHECKING:
    from hitters.cli.report import Report

_MOST_BARS = 50


def _check(flag: str, path: str) -> str:
    from hitters.study import charts

    if _form_of(path) not in charts.IMAGE_FORMATS:
        raise ParameterError(f"{flag} takes a .png, .svg or .pdf file, not {path!r}")
    charts.require_matplotlib()
    check_writable(path)
    return path


option = Option(
    "--plot", metavar="FILE.png", check=_check, help="Also draw the list, with its bounds."
)


def _form_of(path: str) -> str:
    return os.path.splitext(path)[1][1:].lower()


def draw(report: Report, path: str) -> None:
    """The report must have been printed."""
    from hitters.study import charts

    title, meaning, rows = report.bars()
    chart = charts.bars(rows[:_MOST_BARS], meaning, title, _form_of(path))
    write_atomically(path, chart.image)
    if chart.lacks_glyphs:
        tell(f"{path}: the font lacks some of the keys' characters; an .svg file has them all")
