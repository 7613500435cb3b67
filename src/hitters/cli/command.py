"""Click's command and option, with sections in the help and a note on a likely slip."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import click

from hitters.render.printer import tell

Decorator = Callable[[Any], Any]
OWN, WINDOWS, READING, RUNNING = "Options", "Windows", "Reading the input", "Where it runs"


class Option(click.Option):
    def __init__(self, *declarations: Any, section: str = OWN, **settings: Any) -> None:
        super().__init__(*declarations, **settings)
        self.section = section


class Command(click.Command):
    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        params = [param for param in self.get_params(ctx) if isinstance(param, click.Option)]
        for title in (OWN, WINDOWS, READING, RUNNING):
            listed = (p for p in params if (p.section if isinstance(p, Option) else OWN) == title)
            if records := list(filter(None, (param.get_help_record(ctx) for param in listed))):
                with formatter.section(title):
                    formatter.write_dl(records, col_max=24)

    def invoke(self, ctx: click.Context) -> Any:
        """Say so if an option that lacks its file or its field has taken the next option for it."""
        flags = {flag for param in self.params if isinstance(param, Option) for flag in param.opts}
        for param in self.params:
            given = ctx.params[param.name or ""]
            if (param.metavar or "").startswith(("FILE", "FIELD")) and given in flags:
                tell(f"{param.opts[0]} has taken {given} as its value")
        return super().invoke(ctx)


def command(name: str, summary: str, examples: str, **helps: str | None) -> Decorator:
    """`helps` rewords the shared options that mean something else here, or with None hides them."""

    def decorate(function: Any) -> click.Command:
        epilog = f"\b\nExamples:{examples}"
        made = click.command(name, Command, short_help=summary, epilog=epilog)(function)
        for param in made.params:
            if isinstance(param, Option) and param.name in helps:
                param.help, param.hidden = helps[param.name], helps[param.name] is None
        return made

    return decorate


def option(*declarations: str, help: str, **settings: Any) -> Decorator:
    return click.option(*declarations, cls=Option, help=help, **settings)


def together(*decorators: Decorator) -> Decorator:
    def decorate(function: Any) -> Any:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return decorate
