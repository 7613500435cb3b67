"""From --algorithm and the options that size it, to a blank sketch."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from hitters.cli.syntax import Option
from hitters.common.errors import ParameterError
from hitters.common.parameters import probability
from hitters.sketches.base import Sketch
from hitters.sketches.registry import algorithms_of


def option(command: str, default: str) -> Option:
    names = list(algorithms_of(command))
    return Option(
        "--algorithm",
        choices=names,
        metavar="NAME",
        help=f"One of {', '.join(names)}. Default: {default}.",
    )


def _check_delta(flag: str, value: str) -> str:
    probability(flag, value)
    return value


delta = Option(
    "--delta",
    metavar="CHANCE",
    check=_check_delta,
    help="How often a randomised algorithm's bounds may fail. Default: 0.01.",
)


def blank_sketch(command: str, name: str, flags: dict[str, Any], **hints: Any) -> Sketch:
    """A flag that the algorithm cannot obey is an error. A hint that it cannot use is dropped."""
    entry = algorithms_of(command)[name]
    taken = entry.arguments()
    for flag, value in flags.items():
        if value is not None and flag not in taken:
            raise ParameterError(f"--{flag} does not apply to the algorithm {name}")
    given = {**hints, **flags}.items()
    make: Callable[..., Sketch] = entry.load()
    return make(**{key: value for key, value in given if value is not None and key in taken})


def question_of(command: str, **given: Any) -> dict[str, str]:
    """What a command was asked, as a saved sketch keeps it."""
    asked = {name: str(value) for name, value in given.items() if value is not None}
    return {"command": command, **asked}
