"""What the sketches in which every key touches every counter have in common."""

from __future__ import annotations

from typing import TYPE_CHECKING

from hitters.common.parameters import bytes_of
from hitters.sketches.fixed_shape import CounterSketch

if TYPE_CHECKING:
    from typing_extensions import Self

PENDING_BYTES = 16
_DEFAULT_BUFFER = 2**18


def buffer_within(memory: int | str | None) -> int:
    """How many keys' weights may be held back: in 4 MiB, or half of the memory."""
    if memory is None:
        return _DEFAULT_BUFFER
    return min(bytes_of(memory) // 2 // PENDING_BYTES, _DEFAULT_BUFFER)


class DenseSketch(CounterSketch):
    """The buffer is no part of the state, but a copy keeps to the same memory."""

    _memory: int | str | None = None

    def _blank(self) -> Self:
        return type(self)(**self._parameters(), memory=self._memory)  # type: ignore[call-arg]

    def _copy_state(self) -> Self:
        twin = self._blank()
        twin._kernel.add(self._kernel, 1)
        return twin
