"""The module paths that pickles from earlier releases name.

A pickle imports such a path and asks it for a name. Each old path is an empty module that answers
with whatever has that name today.
"""

from __future__ import annotations

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any, cast

_OLD_FOLDERS = ("core", "compose", "heavy", "frequency", "distinct", "moments", "engine")
_OLD_MODULES = ("storage.redis_keys", "study.comparison")
# Where to look for a name: among the public ones, and then where the private ones are.
_HOMES = (
    "hitters",
    "hitters.sketches.base",
    "hitters.common.errors",
    "hitters.common.extras",
)


def _find(name: str) -> Any:
    for home in _HOMES:
        if not name.startswith("_") and hasattr(module := import_module(home), name):
            return getattr(module, name)
    raise AttributeError(f"hitters has no {name!r}")


class OldPaths:
    """An import hook, which is asked only about modules that do not exist."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        package, _, inner = name.partition(".")
        is_old = inner.partition(".")[0] in _OLD_FOLDERS or inner in _OLD_MODULES
        if package != "hitters" or not is_old:
            return None
        return ModuleSpec(name, cast(Any, self), is_package=inner in _OLD_FOLDERS)

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__getattr__"] = _find


def install() -> None:
    sys.meta_path.append(OldPaths())
