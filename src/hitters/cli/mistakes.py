"""What to say about a command line that Click has refused."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import click

from hitters.cli.commands import COMMANDS, load_command


def explain(error: click.UsageError, words: Sequence[str]) -> str:
    name = words[0] if words[0] in COMMANDS else None
    if isinstance(error, click.NoSuchOption):
        advice = _on_option(error.option_name, name, words)
        problem = f"No such option {error.option_name!r}. {advice}".strip()
    elif name is None and not words[0].startswith("-"):
        problem = f"No such command {words[0]!r}. {_on_command(words)}".strip()
    elif name and _asks_for_json_format(error):
        problem = "To read JSON, give --format jsonl; to print it, give -o json."
    else:
        problem = error.format_message()
    return f"{problem} (see 'hitters{f' {name}' if name else ''} --help')"


def _asks_for_json_format(error: click.UsageError) -> bool:
    param = error.param if isinstance(error, click.BadParameter) else None
    return param is not None and param.name == "format" and "'json'" in error.message


def _on_command(words: Sequence[str]) -> str:
    if words[0] == "help":
        return _meant(" ".join(["hitters", *words[1:2], "--help"]))
    return _meant(_closest(words[0], COMMANDS, 0.6))


def _on_option(flag: str, name: str | None, words: Sequence[str]) -> str:
    if name is None:
        return "Options go after the command." if set(words) & set(COMMANDS) else ""
    options = [each for each in load_command(name).params if isinstance(each, click.Option)]
    flags = ["--help", *(each for option in options for each in option.opts)]
    if flag == "--version":
        return _meant("hitters --version")
    for word in words:
        if word.startswith("-") and f"-{word}" in flags:
            return _meant(f"-{word}")
    for option in reversed(options):  # so that --csv is an output before it is a format
        if isinstance(option.type, click.Choice) and flag[2:] in option.type.choices:
            return _meant(f"{option.opts[0]} {flag[2:]}")
    if flag.swapcase() in flags:
        return _meant(flag.swapcase())
    return _meant(_closest(flag, flags, 0.8)) if flag.startswith("--") else ""


def _closest(word: str, known: Iterable[str], cutoff: float) -> str | None:
    from difflib import get_close_matches  # slow, and needed only after a mistake

    begun = [each for each in known if each.startswith(word)]
    return next(iter(begun or get_close_matches(word, known, 1, cutoff)), None)


def _meant(text: str | None) -> str:
    return f"Did you mean '{text}'?" if text else ""
