"""A module for each command, with a `command`. One that saves a sketch also has a `report`."""

from importlib import import_module
from typing import Any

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
