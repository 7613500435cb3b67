"""The base class of sketches that buffer keys, because counting them together is cheaper."""

from __future__ import annotations

from typing import TYPE_CHECKING

from hitters.sketches.base import Sketch
from hitters.sketches.serialization import Writer

if TYPE_CHECKING:
    from typing_extensions import Self


class BufferingSketch(Sketch):
    """Calls `_settle` before inherited methods read the state. So must a subclass's queries."""

    def _settle(self) -> None:
        """Count the buffered keys. The caller holds the lock."""

    def total(self) -> int:
        with self._lock:
            self._settle()
            return super().total()

    @property
    def skipped(self) -> int:
        with self._lock:
            self._settle()
            return self._skipped

    def _writer(self) -> Writer:
        self._settle()
        return super()._writer()

    def copy(self) -> Self:
        with self._lock:
            self._settle()
            return super().copy()

    def _combine(self, other: Self, sign: int) -> None:
        if not isinstance(other, BufferingSketch):
            super()._combine(other, sign)
            return
        first, second = sorted([self, other], key=id)
        with first._lock, second._lock:
            self._settle()
            other._settle()
            super()._combine(other, sign)
