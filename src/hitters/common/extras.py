"""Importing optional dependencies."""

from __future__ import annotations

from importlib import import_module
from typing import Any

from hitters.common.errors import HittersError


class MissingExtra(HittersError, ImportError):
    """A package that this feature needs is not installed."""


def how_to_get(name: str) -> str:
    return f"the `{name}` extra; in hitters' checkout, run: pip install '.[{name}]'"


def extra(module: str, name: str) -> Any:
    """Import the module, or raise MissingExtra, which says to install the extra `name`."""
    try:
        return import_module(module)
    except ModuleNotFoundError as error:
        raise MissingExtra(
            f"this needs the package {error.name}, from {how_to_get(name)}"
        ) from None
