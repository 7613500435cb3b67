"""The entry point: finds the command, and turns every failure into one line and an exit status."""

from __future__ import annotations

import os
import sys
from importlib import import_module
from typing import Any, NoReturn

import click

import hitters
from hitters.cli.escaping import tell
from hitters.core.errors import HittersError, ParameterError

DONE, FAILED, BAD_USAGE, INTERRUPTED = 0, 1, 2, 130

# Each is a module of hitters.cli.commands with a `command`. One that saves a sketch has a `report`.
COMMANDS = (
    "top",
    "distinct",
    "count",
    "majority",
    "moment",
    "join",
    "profile",
    "prefixes",
    "diff",
    "trending",
    "watch",
    "merge",
    "show",
    "convert",
    "compare",
)


def command_module(name: str) -> Any:
    return import_module(f"hitters.cli.commands.{name}")


class _Commands(click.Group):
    """Imports only the command that is run."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return command_module(cmd_name).command if cmd_name in COMMANDS else None

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except BrokenPipeError:  # here, or Click would make it a failure
            return DONE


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


def main() -> NoReturn:
    # Arrow's own allocator keeps tens of MB a thread, and NumPy's BLAS threads only spin.
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        status = _run()
    except KeyboardInterrupt:
        status = INTERRUPTED
    try:
        if sys.stdout:
            sys.stdout.flush()
    except OSError:  # already reported; Python would report it again as it exits
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    sys.exit(status)


def _run() -> int:
    try:
        return _hitters.main(prog_name="hitters", standalone_mode=False) or DONE
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        return BAD_USAGE
    except click.UsageError as error:
        command = error.ctx.command_path if error.ctx else "hitters"
        tell(f"{error.format_message()} (see '{command} --help')")
        return BAD_USAGE
    except click.Abort:
        return INTERRUPTED
    except HittersError as error:
        tell(str(error))
        return BAD_USAGE if isinstance(error, ParameterError) else FAILED
    except OSError as error:
        tell(f"{error.filename}: {error.strerror}" if error.filename else str(error))
    except MemoryError:
        tell("out of memory; set a lower --memory")
    return FAILED
