"""The command line as Click has it: help, shell completion, and the messages for mistakes."""

from __future__ import annotations

import inspect
from collections.abc import Sequence
from typing import Any

import click

import hitters
from hitters.cli import completion, mistakes, syntax
from hitters.cli.commands import COMMANDS, command_module
from hitters.common.errors import ParameterError
from hitters.records.selection import select

_WINDOWS = ("window", "slide", "time", "time_format", "timezone", "arrival", "lateness")
_RUNNING = ("threads", "cluster")
_PATH = click.Path(readable=False)


def parse(words: Sequence[str]) -> tuple[syntax.Command, dict[str, Any]] | int:
    """The command and its values; or the exit status, if Click has said all there is to say."""
    completion.install()
    try:
        outcome: Any = _hitters.main(words, prog_name="hitters", standalone_mode=False)
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        return error.exit_code
    except click.UsageError as error:
        raise ParameterError(mistakes.explain(error, words)) from None
    except click.Abort:
        raise KeyboardInterrupt from None
    return outcome or 0


class _Commands(click.Group):
    """Imports only the command that is asked about."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return _Command(command_module(cmd_name).command) if cmd_name in COMMANDS else None

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except BrokenPipeError:  # here, or Click would make it a failure
            return None


@click.group(
    cls=_Commands,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog="""\b
Examples:
  hitters top -f 1 access.log         the busiest addresses
  hitters distinct -f 1 logs/         how many addresses there are
  hitters top --help                  the options, and more examples""",
)
@click.version_option(hitters.__version__, message="hitters %(version)s")
def _hitters() -> None:
    """What is most frequent and how many are there, in one pass and fixed memory.

    Every number comes with bounds that hold.
    """


class _Command(click.Command):
    """It does no work, but returns what it has parsed. Its help puts its own options first."""

    def __init__(self, command: syntax.Command) -> None:
        options = [
            _option(each, command.helps.get(each.name, each.help)) for each in command.options
        ]
        super().__init__(
            command.name,
            callback=lambda **values: (command, values),
            params=[*map(_argument, command.paths), *options],
            help=command.function.__doc__,
            short_help=command.summary,
            epilog=f"\b\nExamples:{command.examples}",
        )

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


def _argument(paths: syntax.Paths) -> click.Argument:
    count = -1 if paths.many else 1
    return click.Argument(
        [paths.name], required=paths.required, nargs=count, type=_PATH, metavar=paths.metavar
    )


def _option(option: syntax.Option, text: str | None) -> click.Option:
    settings: dict[str, Any] = {} if option.default in (None, ()) else {"default": option.default}
    if not option.values:
        settings |= {"is_flag": True, "flag_value": not option.default}
    else:
        kind = _PATH if option.is_path else option.type
        settings |= {
            "type": click.Choice(option.choices) if option.choices else kind,
            "nargs": option.values,
            "multiple": option.multiple,
            "required": option.required,
            "metavar": option.metavar,
        }
    return click.Option([*option.flags, option.name], help=text, hidden=text is None, **settings)
