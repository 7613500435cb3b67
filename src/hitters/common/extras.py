"""Importing a package that only an extra installs."""

from __future__ import annotations

from importlib import import_module
from typing import Any

from hitters.common.errors import HittersError


class MissingExtra(HittersError, ImportError):
    """A package that this feature needs is not installed."""


def how_to_get(name: str) -> str:
    return f"the `{name}` extra; in hitters' checkout, run: pip install '.[{name}]'"


def extra(module: str, name: str) -> Any:
    """The module, which comes with the extra of that name."""
    try:
        return import_module(module)
    except ModuleNotFoundError as error:
        raise MissingExtra(
            f"this needs the package {error.name}, from {how_to_get(name)}"
        ) from None
