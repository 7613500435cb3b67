"""A command's options as plain data.

`parsing` reads an ordinary command line from these. Click, which is slow to load, is left the help,
the completion and the mistakes: see `manual`.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from hitters.cli.escaping import tell

F = TypeVar("F", bound=Callable[..., Any])


class Parameter:
    """As a decorator, it adds itself to the parameters of a command's function."""

    name: str  # of the function's argument
    metavar: str | None
    required: bool

    def __call__(self, function: F) -> F:
        vars(function).setdefault("parameters", []).insert(0, self)
        return function


class Paths(Parameter):
    """The words that are no options: one path, or `many`."""

    def __init__(
        self, name: str, metavar: str | None = None, many: bool = False, required: bool = True
    ) -> None:
        self.name, self.metavar = name, metavar
        self.many, self.required = many, required and not many


class Option(Parameter):
    """An option that takes `values` words. With none, it turns its default over.

    `check` gets the first flag and the value, if there is one, and returns what the command gets.
    """

    def __init__(
        self,
        *flags: str,
        help: str,
        name: str | None = None,
        metavar: str | None = None,
        values: int = 1,
        type: type[str | int | float] = str,
        choices: Sequence[str] = (),
        is_path: bool = False,
        multiple: bool = False,
        required: bool = False,
        default: Any = None,
        check: Callable[[str, Any], Any] | None = None,
    ) -> None:
        self.flags, self.help, self.metavar = flags, help, metavar
        self.name = name or flags[-1].lstrip("-").replace("-", "_")
        self.values, self.type, self.choices, self.is_path = values, type, choices, is_path
        self.multiple, self.required, self.check = multiple, required, check
        self.default = () if multiple else default if values else bool(default)


class Command:
    """As a decorator, it takes the place of the function, whose docstring is its help.

    `helps` rewords the shared options that mean something else here, or with None hides them.
    """

    def __init__(
        self, name: str, summary: str, examples: str, helps: dict[str, str | None] | None = None
    ) -> None:
        self.name, self.summary, self.examples, self.helps = name, summary, examples, helps or {}

    def __call__(self, function: Callable[..., int | None]) -> Command:
        self.function = function
        self.parameters: list[Parameter] = vars(function)["parameters"]
        self.options = [each for each in self.parameters if isinstance(each, Option)]
        self.paths = [each for each in self.parameters if isinstance(each, Paths)]
        return self

    def run(self, values: dict[str, Any]) -> int | None:
        self._doubt(values)
        checked = {
            option.name: option.check(option.flags[0], values[option.name])
            for option in self.options
            if option.check and values[option.name] is not None
        }
        return self.function(**{**values, **checked})

    def _doubt(self, values: dict[str, Any]) -> None:
        """Say so if an option that lacks its file or its field has taken the next option for it."""
        flags = {flag for option in self.options for flag in option.flags}
        for option in self.options:
            if (option.metavar or "").startswith(("FILE", "FIELD")):
                given = values[option.name]
                for word in flags.intersection(given if option.multiple else [given]):
                    tell(f"{option.flags[0]} has taken {word} as its value")


def together(*parameters: Callable[[Any], Any]) -> Callable[[F], F]:
    def decorate(function: F) -> F:
        for parameter in reversed(parameters):
            function = parameter(function)
        return function

    return decorate
