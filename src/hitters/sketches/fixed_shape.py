"""Base classes for sketches whose parameters are a fixed list of numbers."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, ClassVar

from hitters.common.limits import MAX_TOTAL
from hitters.sketches._array_kernel import ArrayKernel, CounterArray
from hitters.sketches.base import LinearSketch, Sketch
from hitters.sketches.serialization import Reader, Writer, require

if TYPE_CHECKING:
    from typing_extensions import Self


class FixedShapeSketch(Sketch):
    """A subclass sets `_layout`, calls `_set_shape`, and supplies `_write_state`, `_read_state`."""

    _layout: ClassVar[dict[str, str]]  # the raw parameters, as stored, with their `struct` codes
    _shape: dict[str, Any]

    def _set_shape(self, *values: Any) -> None:
        """The raw parameters, in the order of `_layout`."""
        self._shape = dict(zip(self._layout, values, strict=True))
        self._delta = self._shape.pop("delta", self._delta)

    def _parameters(self) -> dict[str, Any]:
        return {name: self._shape.get(name, self._delta) for name in self._layout}

    def _check_merge(self, other: Self) -> None:
        self._require_same(other, *self._shape)

    def _write(self, out: Writer) -> None:
        out.numbers("".join(self._layout.values()), *self._parameters().values())
        self._write_state(out)

    @classmethod
    def _read(cls, source: Reader, kind: str, total: int) -> Self:
        shape = dict(zip(cls._layout, source.numbers("".join(cls._layout.values())), strict=True))
        require(cls._state_bytes(shape) <= source.left, "the state is smaller than its shape")
        sketch = cls(**shape)
        sketch._read_state(source, kind, total)
        return sketch

    @classmethod
    def _state_bytes(cls, shape: dict[str, Any]) -> int:
        """The size of the state for this unvalidated shape, to check before allocating it."""
        return 0

    def _write_state(self, out: Writer) -> None:
        raise NotImplementedError

    def _read_state(self, source: Reader, kind: str, total: int) -> None:
        """Fill this empty sketch, and check every invariant."""
        raise NotImplementedError


class ArraySketch(FixedShapeSketch):
    """The state is one array. A subclass supplies `_state_bytes` and `_check_state`."""

    _kernel: ArrayKernel
    _merges_exactly = True

    @property
    def nbytes(self) -> int:
        return self._kernel.nbytes

    def _write_state(self, out: Writer) -> None:
        out.blob(self._kernel.state())

    def _read_state(self, source: Reader, kind: str, total: int) -> None:
        self._kernel.set_state(source.blob(self._kernel.size))
        self._check_state(total)

    def _check_state(self, total: int) -> None:
        """Refuse a stored array that no stream of this total could have made."""


class CounterSketch(ArraySketch, LinearSketch):
    """The state is an array of sums of weights."""

    _kernel: CounterArray

    def _merge(self, other: Self) -> None:
        self._kernel.add(other._kernel, 1)

    def _subtract(self, other: Self) -> None:
        self._kernel.add(other._kernel, -1)

    def _check_state(self, total: int) -> None:
        least, most = self._kernel.extremes()
        require(least >= -MAX_TOTAL, "impossible counter")
        self._kernel.mass = max(-least, most)
