"""One side of a join: the sketches that it is read into, and how two sides are matched."""

from __future__ import annotations

from collections.abc import Iterable
from functools import reduce
from typing import TYPE_CHECKING, Any

from hitters.common.errors import MergeError
from hitters.common.parameters import proportion
from hitters.keys import kinds
from hitters.native._sink import Kernel, Sink
from hitters.sketches.base import Sketch
from hitters.sketches.distinct.exaloglog import precision_for
from hitters.sketches.frequency.count_min import CountMin
from hitters.sketches.heavy.topk import TopK
from hitters.sketches.moments._tee import Tee
from hitters.sketches.moments.join import JOINABLE, Join, Parts, join_of
from hitters.sketches.moments.tug_of_war import TugOfWar
from hitters.sketches.registry import entry_of
from hitters.sketches.serialization import Reader, Writer

if TYPE_CHECKING:
    from typing_extensions import Self

_DEFAULT_PRECISION = 14  # an overlap errs by a share of the union, so it needs more than one count


class Side(Sketch):
    """Several sketches of one stream, filled in one pass. It has no file."""

    _tag = "Side"

    def __init__(self, parts: Iterable[Sketch]) -> None:
        super().__init__()
        self.parts: Parts = {part._tag: part for part in parts}
        kernels: list[Kernel] = [part._kernel for part in self.parts.values()]
        self._kernel = reduce(Tee, kernels)

    def _parameters(self) -> dict[str, Any]:
        return {}

    def _sink(self, kind: str) -> Sink:
        for part in self.parts.values():
            part._sink(kind)
        return super()._sink(kind)

    def _merge(self, other: Self) -> None:
        for tag, part in self.parts.items():
            part.merge(other.parts[tag])

    def _blank(self) -> Self:
        return type(self)(part._blank() for part in self.parts.values())

    def _copy_state(self) -> Self:
        return type(self)(part.copy() for part in self.parts.values())

    def _write(self, out: Writer) -> None:
        out.numbers("B", len(self.parts))
        for part in self.parts.values():
            out.blob(part.to_bytes())

    @classmethod
    def _read(cls, source: Reader, kind: str, total: int) -> Self:
        parts = [Reader(source.blob()) for _ in range(source.numbers("B")[0])]
        return cls(entry_of(part.text()).load()._from_reader(part) for part in parts)


def blank_side(error: float | str | None, delta: float, memory: int | None, seed: int) -> Side:
    """While the TopK has dropped no key, it makes the answer exact."""
    each = memory and max(memory // 3, 1)
    precision = None if each else _DEFAULT_PRECISION
    if error is not None:
        precision = precision_for(float(proportion("error", error)), delta)
    return Side(
        [
            TopK(memory=each, precision=precision, seed=seed),
            TugOfWar(error=error, delta=delta / 6, memory=each, seed=seed),
            CountMin(delta=delta / 2, memory=each, seed=seed),
        ]
    )


def blank_to_match(first: Sketch, usual: Sketch) -> Sketch:
    """What to read the other side into. The first may be a saved sketch of any shape."""
    if first._tag not in (Side._tag, *JOINABLE):
        raise MergeError(
            f"cannot join a {first._tag}; a saved side is one of {', '.join(JOINABLE)}"
        )
    return usual if first._tag == "Exact" else first


def join_sides(left: Sketch, right: Sketch, delta: float) -> Join:
    kinds.unify(left._kind, right._kind)
    if left._tag != right._tag:
        left = left._recast(right) if left._tag == "Exact" else left
        right = right._recast(left) if right._tag == "Exact" else right
    ours, theirs = (s.parts if isinstance(s, Side) else {s._tag: s} for s in (left, right))
    return join_of(ours, theirs, delta)
