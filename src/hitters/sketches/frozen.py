"""Frozen dataclasses that do without the `dataclasses` module until something asks it about them.

That module and the ones it needs would slow the command's start: see docs/performance.md.
"""

from __future__ import annotations

import functools
from typing import Any, ClassVar


@functools.cache
def _dataclass_like(cls: type) -> type:
    import dataclasses
    import inspect

    fields: list[Any] = [
        (each.name, each.annotation, *([] if each.default is each.empty else [each.default]))
        for each in inspect.signature(cls).parameters.values()
    ]
    return dataclasses.make_dataclass(cls.__name__, fields, frozen=True, slots=True)


class _AsInDataclass:
    def __set_name__(self, _owner: type, name: str) -> None:
        self._name = name

    def __get__(self, _instance: object, owner: type) -> Any:
        if Frozen not in owner.__mro__[1:]:
            raise AttributeError(self._name)
        return getattr(_dataclass_like(owner.__mro__[owner.__mro__.index(Frozen) - 1]), self._name)


class Frozen:
    """A subclass lists its fields as `__slots__` and `__match_args__`, and takes them in order."""

    __slots__ = ()
    __match_args__: ClassVar[tuple[str, ...]]
    __dataclass_fields__: ClassVar[dict[str, Any]] = _AsInDataclass()  # type: ignore[assignment]
    __dataclass_params__ = _AsInDataclass()

    def __getstate__(self) -> list[Any]:
        return [getattr(self, name) for name in self.__match_args__]

    def __setstate__(self, state: list[Any]) -> None:
        for name, value in zip(self.__match_args__, state, strict=True):
            object.__setattr__(self, name, value)

    def __repr__(self) -> str:
        fields = ", ".join(f"{name}={getattr(self, name)!r}" for name in self.__match_args__)
        return f"{type(self).__qualname__}({fields})"

    def __eq__(self, other: Any) -> bool:
        if type(other) is not type(self):
            return NotImplemented
        return self.__getstate__() == other.__getstate__()

    def __hash__(self) -> int:
        return hash(tuple(self.__getstate__()))

    def __replace__(self, /, **changes: Any) -> Any:
        import dataclasses

        return dataclasses.replace(self, **changes)

    def __setattr__(self, name: str, value: object) -> None:
        if name in self.__match_args__ or not hasattr(self, "__dict__"):
            raise _refusal("assign to", name)
        super().__setattr__(name, value)

    def __delattr__(self, name: str) -> None:
        if name in self.__match_args__:
            raise _refusal("delete", name)
        super().__delattr__(name)


def _refusal(verb: str, name: str) -> AttributeError:
    from dataclasses import FrozenInstanceError

    return FrozenInstanceError(f"cannot {verb} field {name!r}")
