"""Reading an ordinary command line, to the same values as Click would."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from hitters.cli.syntax import Command, Option


def parse(command: Command, words: Sequence[str]) -> dict[str, Any] | None:
    """The value of each parameter. None for a mistake, a call for help or a rare form."""
    try:
        return _values(command, list(words))
    except (LookupError, ValueError):
        return None


def _values(command: Command, words: list[str]) -> dict[str, Any] | None:
    options = {flag: option for option in command.options for flag in option.flags}
    values: dict[str, Any] = {option.name: option.default for option in command.options}
    paths: list[str] = []
    words.reverse()
    while words:
        word = words.pop()
        if word == "--":
            paths += reversed(words)
            break
        if word == "-" or not word.startswith("-"):
            paths.append(word)
            continue
        flag, *attached = (
            word.split("=", 1) if word[1] == "-" else filter(None, (word[:2], word[2:]))
        )
        option = options[flag]
        if attached and not option.values:
            return None
        words += attached
        value = _value(option, [words.pop() for _ in range(option.values)])
        values[option.name] = (*values[option.name], value) if option.multiple else value
    for each in command.paths:
        if each.many:
            values[each.name], paths = tuple(paths), []
        else:
            values[each.name] = paths.pop(0) if paths else None
    missing = any(each.required and values[each.name] is None for each in command.parameters)
    return None if paths or missing else values


def _value(option: Option, words: list[str]) -> Any:
    if not words:
        return not option.default
    if option.choices and words[0] not in option.choices:
        raise ValueError(words[0])
    return option.type(words[0]) if len(words) == 1 else tuple(words)
