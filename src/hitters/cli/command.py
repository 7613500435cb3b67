"""The class of every command: its help puts the command's own options first."""

from __future__ import annotations

import inspect

import click

from hitters.readers.selection import select

_WINDOWS = ("window", "slide", "time", "time_format", "timezone", "arrival", "lateness")
_RUNNING = ("threads", "cluster")


class Command(click.Command):
    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        titles = {
            **dict.fromkeys(inspect.signature(select).parameters, "Reading the input"),
            **dict.fromkeys(_WINDOWS, "Windows"),
            **dict.fromkeys(_RUNNING, "Where it runs"),
            "field": "Options",
        }
        order = ("Options", "Windows", "Reading the input", "Where it runs")
        sections: dict[str, list[tuple[str, str]]] = {title: [] for title in order}
        for param in self.get_params(ctx):
            if isinstance(param, click.Option) and (record := param.get_help_record(ctx)):
                sections[titles.get(param.name or "", "Options")].append(record)
        for title, records in sections.items():
            if records:
                with formatter.section(title):
                    formatter.write_dl(records, col_max=24)
