"""The options that commands share."""

from __future__ import annotations

import sys
from collections.abc import Callable
from typing import Any, TypeVar

import click

from hitters.core import parameters
from hitters.core.errors import ParameterError
from hitters.engine.job import MOST_THREADS, Job, make_job
from hitters.readers.selection import FORMATS, select
from hitters.readers.sources import STDIN

F = TypeVar("F", bound=Callable[..., Any])


def together(*decorators: Callable[[Any], Any]) -> Callable[[F], F]:
    def decorate(function: F) -> F:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return decorate


class Proportion(click.ParamType):  # type: ignore[type-arg]
    """Checked here, but kept as written so that it stays exact."""

    name = "share"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        parameters.proportion(param.opts[0] if param else self.name, value)
        return value


def _size(_context: click.Context, _option: click.Parameter, value: str | None) -> int | None:
    return None if value is None else parameters.bytes_of(value)


def whole_option(*names: str, least: int, most: int = 2**63 - 1, **more: Any) -> Callable[[F], F]:
    def check(_context: click.Context, _option: click.Parameter, value: int | None) -> int | None:
        return None if value is None else parameters.whole(names[0], value, least, most)

    return click.option(*names, type=int, metavar="N", callback=check, **more)


paths = click.argument("paths", nargs=-1, type=click.Path(readable=False), metavar="[PATH]...")

# These reach a command as `**reading`, which it hands to `job_of`.
reading = together(
    click.option(
        "--format",
        type=click.Choice(FORMATS),
        default="auto",
        metavar="NAME",
        help=f"One of {', '.join(FORMATS[1:])}. Default: detected.",
    ),
    click.option(
        "-f",
        "--field",
        metavar="FIELD[,...]",
        multiple=True,
        help="The key's fields, by name or from 1. Default: the whole line.",
    ),
    click.option(
        "-d",
        "--delimiter",
        metavar="TEXT",
        help="What separates fields (\\t for a tab). Default: blanks, or as found in a CSV file.",
    ),
    click.option("-q", "--quoted", is_flag=True, help='Treat "..." as one field.'),
    click.option(
        "--no-header", "header", flag_value=False, default=True, help="A table's first row is data."
    ),
    click.option("--null", metavar="TEXT", multiple=True, help="Skip a field that has this text."),
    click.option("--encoding", metavar="NAME", help="Of the text, such as cp1252. Default: UTF-8."),
    click.option("--words", is_flag=True, help="Count the key's words."),
    whole_option("--ngrams", least=1, help="Count its runs of N words."),
    click.option("--hashtags", is_flag=True, help="Count its #hashtags."),
    click.option("--match", metavar="REGEX", help="Count every match in it, or its first group."),
    click.option("--lower", is_flag=True, help="Count in lower case."),
    click.option("--stopwords", metavar="FILE", help="Leave out the words in this file."),
    click.option(
        "-g", "--keep", metavar="REGEX", multiple=True, help="Count only the records that match."
    ),
    click.option(
        "-v", "--drop", metavar="REGEX", multiple=True, help="Leave out the records that match."
    ),
    click.option(
        "-s",
        "--replace",
        metavar="REGEX TEXT",
        nargs=2,
        multiple=True,
        help="Rewrite the key. \\1 or $1 is a group.",
    ),
    click.option("--weight", metavar="FIELD", help="Add this field's number instead of 1."),
    click.option(
        "--decimal", metavar="MARK", help="The weights' decimal mark, where 1,234 leaves doubt."
    ),
    whole_option("--round", least=0, help="Round each weight to N decimals."),
    click.option("--strict", is_flag=True, help="Stop at a bad record instead of skipping it."),
    whole_option(
        "-j", "--threads", least=1, most=MOST_THREADS, help="Threads. Default: one a core."
    ),
    click.option(
        "--cluster", metavar="ADDRESS", help="Run on this Dask scheduler's workers, or `local`."
    ),
)

memory = click.option(
    "--memory", metavar="SIZE", callback=_size, help="The most memory to use, such as 256MB."
)
seed = whole_option(
    "--seed",
    least=0,
    most=2**64 - 1,
    default=0,
    help="Of the hash. Sketches merge only if it is the same.",
)
exact = click.option(
    "--exact",
    is_flag=True,
    help="Count exactly, within --memory (default 64MB), using the disk if need be.",
)
save = click.option(
    "--save", metavar="FILE", type=click.Path(readable=False), help="Also store the sketch."
)
output = click.option(
    "-o",
    "--output",
    type=click.Choice(["table", "plain", "csv", "json"]),
    help="Default: table on a terminal, plain in a pipe.",
)
rows = together(
    whole_option("-n", "--number", "n", least=1, help="How many keys to list. Default: 10."),
    click.option(
        "--share",
        type=Proportion(),
        metavar="PHI",
        help="List every key with at least this share, such as 0.01 or 1%.",
    ),
)


deletes = click.option(
    "--deletes", is_flag=True, help="Take negative weights, which undo earlier ones."
)  # reaches a command in `**reading`


def error(meaning: str) -> Callable[[F], F]:
    return click.option("--error", type=Proportion(), metavar="EPS", help=meaning)


def job_of(paths: tuple[str, ...], threads: int | None = None, **reading: Any) -> Job:
    if not paths and sys.stdin and sys.stdin.isatty():
        raise ParameterError("no input: name a file, pipe something in, or give - to type it")
    field = ",".join(reading.pop("field", ())) or None
    cluster = reading.pop("cluster", None)
    job = make_job(paths or [STDIN], select(field=field, **reading), threads)
    return job._replace(cluster=cluster)
