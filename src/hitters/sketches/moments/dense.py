"""The base class of the sketches in which every key touches every counter."""

from __future__ import annotations

from typing import TYPE_CHECKING

from hitters.common.parameters import bytes_of
from hitters.sketches.fixed_shape import CounterSketch

if TYPE_CHECKING:
    from typing_extensions import Self

PENDING_BYTES = 16
_DEFAULT_BUFFER = 2**18


def buffer_within(memory: int | str | None) -> int:
    """How many keys the weight cache holds: 4 MiB of them, or at most half of `memory`."""
    if memory is None:
        return _DEFAULT_BUFFER
    return min(bytes_of(memory) // 2 // PENDING_BYTES, _DEFAULT_BUFFER)


class DenseSketch(CounterSketch):
    """The weight cache is not stored, but a copy keeps the same memory limit for it."""

    _memory: int | str | None = None

    def _blank(self) -> Self:
        return type(self)(**self._parameters(), memory=self._memory)  # type: ignore[call-arg]

    def _copy_state(self) -> Self:
        twin = self._blank()
        twin._kernel.add(self._kernel, 1)
        return twin
