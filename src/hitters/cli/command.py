"""Declaring a command and its options for Click, with sections in the help."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import click

from hitters.cli.running import answer
from hitters.render.printer import tell

PATH = click.Path(readable=False)
SECTIONS = OWN, WINDOWS, READING, RUNNING = (
    "Options",
    "Windows",
    "Reading the input",
    "Where it runs",
)


class Option(click.Option):
    """Declared as the help shows it: "-n --number N". Without a value it is a flag.

    N is a whole number, and FILE a path. `choices` are the values that it may have.
    """

    def __init__(
        self, usage: str, help: str, name: str = "", choices: Sequence[str] = (), **settings: Any
    ) -> None:
        flags = [word for word in usage.split() if word.startswith("-")]
        values = usage.split()[len(flags) :]
        if values or choices:
            kind = click.Choice(choices) if choices else {"N": int, "FILE": PATH}.get(values[0])
            shape = {"type": kind, "nargs": len(values) or 1, "metavar": " ".join(values) or None}
        else:
            shape = {"is_flag": True}
        super().__init__([*flags, *filter(None, [name])], help=help, **{**shape, **settings})
        self.section = OWN


def section(title: str, *options: Option) -> list[Option]:
    for option in options:
        option.section = title
    return list(options)


class Command(click.Command):
    """By default it passes its options to the question of its name, and shows the answers."""

    def __init__(
        self,
        name: str,
        summary: str,
        help: str,
        examples: str,
        params: Sequence[click.Parameter],
        run: Callable[..., int] | None = None,
    ) -> None:
        texts = {"short_help": summary, "help": help, "epilog": f"\b\nExamples:{examples}"}
        settings: dict[str, Any] = {"params": list(params), **texts}
        super().__init__(name, callback=run or partial(answer, name), **settings)

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        params = [param for param in self.get_params(ctx) if isinstance(param, click.Option)]
        for title in SECTIONS:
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
