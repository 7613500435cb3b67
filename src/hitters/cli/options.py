"""The options that commands share."""

from __future__ import annotations

import sys
from typing import Any

from hitters.cli.escaping import tell
from hitters.cli.syntax import Option, Paths, together
from hitters.common import parameters
from hitters.common.errors import ParameterError
from hitters.records.selection import FORMATS, select
from hitters.run.job import MOST_THREADS, Job, make_job
from hitters.sources.source import STDIN


def as_written(flag: str, share: str) -> str:
    """A share is checked here, but kept as it is written so that it stays exact."""
    parameters.proportion(flag, share)
    return share


def whole_option(*flags: str, least: int, most: int = 2**63 - 1, **more: Any) -> Option:
    def check(flag: str, value: int) -> int:
        return parameters.check_int(flag, value, least, most)

    return Option(*flags, type=int, metavar="N", check=check, **more)


def single_option(flag: str, metavar: str, help: str) -> Option:
    """One that a user may expect to add up, as -f does. Its last value counts, with a note."""

    def last(flag: str, values: tuple[str, ...]) -> str | None:
        if len(set(values)) > 1:
            tell(f"{flag} is given more than once; only the last counts")
        return values[-1] if values else None

    return Option(flag, metavar=metavar, help=help, multiple=True, check=last)


def _memory(flag: str, size: str) -> int:
    if size.isdecimal() and len(size) < 5:
        tell(f"{flag} {size} is in bytes; for megabytes, write {size}MB")
    return parameters.bytes_of(size)


paths = Paths("paths", "[PATH]...", many=True)

# These reach a command as `**reading`, which it hands to `job_of`.
reading = together(
    Option(
        "--format",
        choices=FORMATS,
        default="auto",
        metavar="NAME",
        help=f"One of {', '.join(FORMATS[1:])}. Default: detected.",
    ),
    Option(
        "-f",
        "--field",
        metavar="FIELD[,...]",
        multiple=True,
        help="The key's fields, by name or from 1. Default: the whole line.",
    ),
    Option(
        "-d",
        "--delimiter",
        metavar="TEXT",
        help="What separates fields (\\t for a tab). Default: blanks, or as found in a CSV file.",
    ),
    Option("-q", "--quoted", values=0, help='Treat "..." as one field.'),
    Option(
        "--no-header", name="header", values=0, default=True, help="A table's first row is data."
    ),
    Option("--null", metavar="TEXT", multiple=True, help="Skip a field that has this text."),
    Option("--encoding", metavar="NAME", help="Of the text, such as cp1252. Default: UTF-8."),
    Option("--words", values=0, help="Count the key's words."),
    whole_option("--ngrams", least=1, help="Count its runs of N words."),
    Option("--hashtags", values=0, help="Count its #hashtags."),
    single_option("--match", "REGEX", "Count every match in it, or its first group."),
    Option("--lower", values=0, help="Count in lower case."),
    single_option("--stopwords", "FILE", "Leave out the words in this file."),
    Option(
        "-g", "--keep", metavar="REGEX", multiple=True, help="Count only the records that match."
    ),
    Option(
        "-v", "--drop", metavar="REGEX", multiple=True, help="Leave out the records that match."
    ),
    Option(
        "-s",
        "--replace",
        metavar="REGEX TEXT",
        values=2,
        multiple=True,
        help="Rewrite the key. \\1 or $1 is a group.",
    ),
    single_option("--weight", "FIELD", "Add this field's number instead of 1."),
    Option(
        "--decimal", metavar="MARK", help="The weights' decimal mark, where 1,234 leaves doubt."
    ),
    whole_option("--round", least=0, help="Round each weight to N decimals."),
    Option("--strict", values=0, help="Stop at a bad record instead of skipping it."),
    whole_option(
        "-j", "--threads", least=1, most=MOST_THREADS, help="Threads. Default: one a core."
    ),
    Option(
        "--cluster", metavar="ADDRESS", help="Run on this Dask scheduler's workers, or `local`."
    ),
)

memory = Option(
    "--memory",
    metavar="SIZE",
    check=_memory,
    help="The most memory to use, such as 256MB.",
)
seed = whole_option(
    "--seed",
    least=0,
    most=2**64 - 1,
    default=0,
    help="Of the hash. Sketches merge only if it is the same.",
)
exact = Option(
    "--exact",
    values=0,
    help="Count exactly, within --memory (default 64MB), using the disk if need be.",
)
save = Option("--save", metavar="FILE", is_path=True, help="Also store the sketch.")
output = Option(
    "-o",
    "--output",
    choices=["table", "plain", "csv", "json"],
    help="Default: table on a terminal, plain in a pipe.",
)
rows = together(
    whole_option("-n", "--number", name="n", least=1, help="How many keys to list. Default: 10."),
    Option(
        "--share",
        check=as_written,
        metavar="PHI",
        help="List every key with at least this share, such as 0.01 or 1%.",
    ),
)


deletes = Option(
    "--deletes", values=0, help="Take negative weights, which undo earlier ones."
)  # reaches a command in `**reading`


def error(meaning: str) -> Option:
    return Option("--error", check=as_written, metavar="EPS", help=meaning)


def job_of(paths: tuple[str, ...], threads: int | None = None, **reading: Any) -> Job:
    if not paths and sys.stdin and sys.stdin.isatty():
        raise ParameterError("no input: name a file, pipe something in, or give - to type it")
    fields = reading.pop("field", ())
    field = ",".join(fields) or None
    if fields and not field:
        tell("-f is empty, so it picks no field")
    cluster = reading.pop("cluster", None)
    job = make_job(paths or [STDIN], select(field=field, **reading), threads)
    return job._replace(cluster=cluster)
