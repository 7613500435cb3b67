"""--plot: a list of keys as a picture."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING

import click

from hitters.core.errors import ParameterError
from hitters.core.files import check_writable, write_atomically

if TYPE_CHECKING:
    from hitters.cli.report import Report

_MOST_BARS = 50


def _remember(context: click.Context, _option: click.Parameter, path: str | None) -> None:
    if path is not None:
        from hitters.study import charts

        if _form_of(path) not in charts.IMAGE_FORMATS:
            raise ParameterError(f"--plot takes a .png, .svg or .pdf file, not {path!r}")
        charts.require_matplotlib()
        check_writable(path)
        context.meta[__name__] = path


# The command does not get its value: `plot_if_asked` does, once the report has been printed.
option = click.option(
    "--plot",
    metavar="FILE.png",
    callback=_remember,
    expose_value=False,
    help="Also draw the list, with its bounds.",
)


def _form_of(path: str) -> str:
    return os.path.splitext(path)[1][1:].lower()


def plot_if_asked(report: Report) -> None:
    context = click.get_current_context(silent=True)
    if context and (path := context.meta.get(__name__)):
        from hitters.study import charts

        title, meaning, rows = report.bars()
        write_atomically(path, charts.bars(rows[:_MOST_BARS], meaning, title, _form_of(path)))
