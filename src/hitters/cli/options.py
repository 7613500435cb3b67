"""The options that commands share. Their values are checked when the Query is built."""

from __future__ import annotations

from functools import partial
from typing import Any

import click

from hitters.cli.command import READING, RUNNING, WINDOWS, Decorator, option, together
from hitters.formats.table import FORMAT_NAMES
from hitters.render import TEXT_OUTPUTS
from hitters.render.printer import tell
from hitters.sketches.registry import algorithms_of

PATH = click.Path(readable=False)

flag = partial(option, is_flag=True)
whole = partial(option, type=int, metavar="N")
file = partial(option, type=PATH, metavar="FILE")


def _note(ctx: click.Context, message: str) -> None:
    if not ctx.resilient_parsing:  # as for shell completion
        tell(message)


def _last(ctx: click.Context, param: click.Parameter, values: tuple[str, ...]) -> str | None:
    if len(set(values)) > 1:
        _note(ctx, f"{param.opts[0]} is given more than once; only the last counts")
    return values[-1] if values else None


def _joined(ctx: click.Context, param: click.Parameter, values: tuple[str, ...]) -> str | None:
    if values == ("",) and param.name == "field":
        _note(ctx, "-f is empty, so it picks no field")
        return None
    return ",".join(values) if values else None


def _memory(ctx: click.Context, param: click.Parameter, size: str | None) -> str | None:
    if size is not None and size.isdecimal() and len(size) < 5:
        _note(ctx, f"--memory {size} is in bytes; for megabytes, write {size}MB")
    return size


# One that a user may expect to add up, as -f does. Its last value counts, with a note.
single = partial(option, multiple=True, callback=_last)
fields = partial(option, metavar="FIELD[,...]", multiple=True, callback=_joined)


def _choice(names: Any, default: str) -> dict[str, Any]:
    listed = ", ".join(name for name in names if name != "auto")
    help = f"One of {listed}. Default: {default}."
    return {"type": click.Choice(list(names)), "metavar": "NAME", "help": help}


paths = click.argument("paths", nargs=-1, type=PATH, metavar="[PATH]...")

_option, _flag, _whole, _single = (
    partial(kind, section=READING) for kind in (option, flag, whole, single)
)
reading = together(
    fields(
        "-f",
        "--field",
        help="The key's fields, by name or from 1. Default: the whole line.",
    ),
    option(
        "--where",
        metavar="CONDITION",
        multiple=True,
        help="Count only these records, such as 'status >= 500 and method = POST'.",
    ),
    option("--since", metavar="TIME", help="Count from this time, such as 14:00 or 15m (ago)."),
    option("--until", metavar="TIME", help="Count only what is before this time."),
    _option("--format", **_choice(FORMAT_NAMES, "detected")),
    _option(
        "--time",
        metavar="FIELD",
        help="The record's time; A,B for a date and a time of day. Default: looked for.",
    ),
    _option(
        "--time-format",
        metavar="FORMAT",
        help="Such as '%d/%m/%Y %H:%M'; or s, ms, us, ns or excel. Default: detected.",
    ),
    _option(
        "--timezone",
        metavar="ZONE",
        help="Of times with no offset, and of the windows, such as Europe/Paris. Default: UTC.",
    ),
    _option(
        "-d",
        "--delimiter",
        metavar="TEXT",
        help="What separates fields (\\t for a tab). Default: blanks, or as found in a CSV file.",
    ),
    _flag("-q", "--quoted", help='Treat "..." as one field.'),
    _flag(
        "--no-header", "header", flag_value=False, default=True, help="A table's first row is data."
    ),
    _option("--null", metavar="TEXT", multiple=True, help="Skip a field that has this text."),
    _option("--encoding", metavar="NAME", help="Of the text, such as cp1252. Default: UTF-8."),
    _flag("--words", help="Count the key's words."),
    _whole("--ngrams", help="Count its runs of N words."),
    _flag("--hashtags", help="Count its #hashtags."),
    _single("--match", metavar="REGEX", help="Count every match in it, or its first group."),
    _flag("--lower", help="Count in lower case."),
    _single("--stopwords", metavar="FILE", help="Leave out the words in this file."),
    _option(
        "-g", "--keep", metavar="REGEX", multiple=True, help="Count only the records that match."
    ),
    _option(
        "-v", "--drop", metavar="REGEX", multiple=True, help="Leave out the records that match."
    ),
    _option(
        "-s",
        "--replace",
        metavar="REGEX TEXT",
        nargs=2,
        multiple=True,
        help="Rewrite the key. \\1 or $1 is a group.",
    ),
    _single("--weight", metavar="FIELD", help="Add this field's number instead of 1."),
    _option(
        "--decimal", metavar="MARK", help="The weights' decimal mark, where 1,234 leaves doubt."
    ),
    _whole("--round", help="Round each weight to N decimals."),
    _flag("--strict", help="Stop at a bad record instead of skipping it."),
    whole("-j", "--threads", section=RUNNING, help="Threads. Default: one a core."),
    option(
        "--cluster",
        metavar="ADDRESS",
        section=RUNNING,
        help="Run on this Dask scheduler's workers, or `local`.",
    ),
)
deletes = _flag("--deletes", help="Take negative weights, which undo earlier ones.")


def windows(default: str | None = None) -> Decorator:
    length = partial(option, metavar="LENGTH", section=WINDOWS)
    text = "One answer for each window: of time (10s, 5m, 1h, 1d) or of so many records."
    return together(
        length(
            "--window", default=default, help=f"{text} Default: {default}." if default else text
        ),
        length("--slide", help="Start a window this often. Default: --window."),
        flag("--arrival", section=WINDOWS, help="Use the time at which a record arrives."),
        length(
            "--lateness",
            help="On a live input, how long to wait for stragglers. Default: a step, up to 1m.",
        ),
    )


series = together(fields("--by", help="One answer for each value of these fields."), windows())


def rows(help: str) -> Decorator:
    return whole("-n", "--number", "n", help=help)


def share(help: str = "List every key with at least this share, such as 0.01 or 1%.") -> Decorator:
    return option("--share", metavar="PHI", help=help)


def algorithm(command: str, default: str) -> Decorator:
    return option("--algorithm", **_choice(algorithms_of(command), default))


def accuracy(error: str) -> Decorator:
    return together(memory, option("--error", metavar="EPS", help=error))


def output(default: str = "table on a terminal, plain in a pipe") -> Decorator:
    return option("-o", "--output", type=click.Choice(TEXT_OUTPUTS), help=f"Default: {default}.")


exact = flag(
    "--exact", help="Count exactly, within --memory (default 64MB), using the disk if need be."
)
memory = option(
    "--memory", metavar="SIZE", callback=_memory, help="The most memory to use, such as 256MB."
)
delta = option(
    "--delta",
    metavar="CHANCE",
    help="How often a randomised algorithm's bounds may fail. Default: 0.01.",
)
seed = whole("--seed", help="Of the hash. Sketches merge only if it is the same.")
save = file("--save", help="Also store the sketch.")
plot = option("--plot", metavar="FILE.png", help="Also draw the list, with its bounds.")
