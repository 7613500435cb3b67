"""One sketch for each group."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from hitters.common.parameters import check_int
from hitters.keys import kinds
from hitters.keys._order import is_well_formed
from hitters.sketches.base import KeyLayout, Maker
from hitters.sketches.heavy.topk import TopK
from hitters.sketches.serialization import Reader, Writer, require
from hitters.sketches.wrappers._groups import GroupRouter
from hitters.sketches.wrappers.wrapper import Wrapper, kind_of, memory_of

if TYPE_CHECKING:
    from typing_extensions import Self

# By kind: the size above which a part may be halved. Half of these still holds some fifty keys,
# or counts different keys to within 4%.
_SHRINKS_ABOVE = {"TopK": 2**14, "Distinct": 2**12 + 2**11}


class _EvictingRouter(GroupRouter):
    """The eviction policy: when memory is full, it shrinks large parts or drops light groups."""

    shrinks = True

    def make_room(self) -> None:
        room = self.budget - max(self.filter_size, self.budget // 16)
        if self.used <= room:
            return
        room -= room // 8  # so that this does not happen again at once
        while self.used > room and self.shrinks and self._halve_largest(room):
            pass
        if self.used > room:
            self._drop_lightest(self.used - room)

    def _halve_largest(self, room: int) -> bool:
        least = _SHRINKS_ABOVE.get(self.blank._tag)
        large = {label: size for label, size, _ in self.usage() if least and size > least}
        if sum(large.values()) < room // 4:  # small groups fill the memory: this would not help
            return False
        before, largest = self.used, max(large.values())
        for label, size in large.items():
            if 2 * size > largest:
                part = self.parts[label]
                part.merge(_half_of(part))  # a merge keeps the smaller shape
                self.hold(label, part)
        return self.used < before

    def _drop_lightest(self, excess: int) -> None:
        parts, dropped = self.parts, []
        order = sorted((parts[label]._kernel.mass, label, size) for label, size, _ in self.usage())
        for weight, label, size in order[:-1]:
            dropped.append(label)
            self.bar_weight, excess = max(self.bar_weight, weight), excess - size
            if excess <= 0:
                break
        self.bar(dropped)


def _half_of(part: Any) -> Any:
    # `memory` allows for a Distinct's exact set, which takes twice as much as its registers.
    past_exact = part._tag == "Distinct" and part._kernel.exact_count is None
    kept = {name: value for name, value in part._parameters().items() if name in ("seed", "delta")}
    return type(part)(memory=part.nbytes if past_exact else part.nbytes // 2, **kept)


class Groups(Wrapper):
    """A sketch for each group, under one memory limit. A group that is held has missed no key.

    So each group's sketch keeps its own bounds, after merges too. When memory is full, the largest
    sketches shrink, which widens their bounds; after that the lightest groups are left out whole,
    and `left_out` has their weight.

    >>> menus = Groups(TopK)
    >>> menus.update([("Lyon", "tea"), ("Lyon", "tea"), ("Porto", "cocoa")])
    >>> menus["Lyon"]["tea"].estimate, [city for city, _ in menus.items()]
    (2, ['Lyon', 'Porto'])

    Args:
        sketch: an empty sketch for each group to start from, or a class or function that makes one.
        width: how many members at the start of each tuple name its group.
        memory: the most memory for all groups together. Default: 256MB.
        shrink: whether a TopK or a Distinct may shrink. If not, each keeps the error it promises.
    """

    _tag = "Groups"
    _cannot_wrap = ("Groups", "Windows")
    _shape = "a group and a key"
    _kernel: _EvictingRouter

    def __init__(
        self,
        sketch: Maker = TopK,
        *,
        width: int = 1,
        memory: int | str | None = None,
        shrink: bool = True,
    ) -> None:
        super().__init__()
        self._kernel = _EvictingRouter(
            self._adopt(sketch), memory_of(memory), check_int("width", width, 1, 255)
        )
        self._kernel.shrinks = bool(shrink)

    def _parameters(self) -> dict[str, Any]:
        store = self._kernel
        shape = {"width": store.label_width, "memory": store.budget, "shrink": store.shrinks}
        return {"sketch": store.blank, **shape}

    def _key_layout(self) -> KeyLayout:
        return self._kernel.blank._key_layout()._replace(groups=self._kernel.label_width)

    def _left_out(self) -> float:
        return self.left_out

    def _settle(self) -> None:
        self._kernel.settle()

    @property
    def _label_kind(self) -> str:
        return self._kind and kind_of(self._kind[1 : 1 + self._kernel.label_width])

    def _label(self, group: Any) -> bytes:
        kind, label = kinds.encode(group)
        kinds.unify(self._label_kind, kind)
        if not kind:
            raise KeyError(group)
        return label

    def __getitem__(self, group: Any) -> Any:
        """A copy of the group's sketch. A group that was never seen, or left out, is a KeyError."""
        with self._lock:
            self._settle()
            if (part := self._kernel.parts.get(self._label(group))) is None:
                raise KeyError(group)
            return part.copy()

    def __contains__(self, group: Any) -> bool:
        with self._lock:
            self._settle()
            return not kinds.is_null(group) and self._label(group) in self._kernel.parts

    def __len__(self) -> int:
        with self._lock:
            self._settle()
            return len(self._kernel.parts)

    def items(self) -> Iterator[tuple[Any, Any]]:
        """Each group with a copy of its sketch, the greatest total first."""
        for group, part in self._ranked():
            with self._lock:
                twin = part.copy()
            yield group, twin

    def _ranked(self) -> list[tuple[Any, Any]]:
        with self._lock:
            self._settle()
            kind, parts = self._label_kind, self._kernel.parts.items()
            rows = [(kinds.decode(kind, label), part) for label, part in parts]
            return sorted(rows, key=lambda row: (-row[1].total(), row[0]))

    @property
    def complete(self) -> bool:
        """Whether every group is held."""
        return not self._kernel.filter_size

    @property
    def left_out(self) -> int:
        """The weight of the groups that did not fit."""
        with self._lock:
            self._settle()
            held = sum(part._kernel.total for part in self._kernel.parts.values())
            return 0 if self.complete else self._amount(self._kernel.total - held)

    def _check_merge(self, other: Self) -> None:
        self._require_same(other, "width")
        super()._check_merge(other)

    def _merge(self, other: Self) -> None:
        taking, ours, theirs = self._prepare_merge(other), self._kernel, other._kernel
        # A group that one side lacks is whole only if that side never left it out.
        broken = [label for label in ours.parts if label not in theirs.parts and theirs.bars(label)]
        shared = [label for label in theirs.parts if label in ours.parts]
        new = [label for label in theirs.parts if not (label in ours.parts or ours.bars(label))]
        ours.add_filter(theirs.filter_bytes())
        ours.bar(broken)
        ours.bar_weight = max(ours.bar_weight, theirs.bar_weight)
        for label in shared:
            if label in ours.parts:  # or it has just had to make room
                self._merge_part(label, theirs.parts[label], taking)
        for label in new:
            self._merge_part(label, theirs.parts[label], taking)

    def _write(self, out: Writer) -> None:
        store = self._kernel
        out.blob(store.blank.to_bytes())
        out.numbers("QBBq", store.budget, store.label_width, store.shrinks, store.bar_weight)
        out.blob(store.filter_bytes())
        out.numbers("Q", len(store.parts))
        out.later(self._write_groups)

    def _write_groups(self, out: Writer) -> Iterator[None]:
        for label, part in sorted(self._kernel.parts.items()):
            out.blob(label)
            out.blob(part.to_bytes())
            yield

    @classmethod
    def _read(cls, source: Reader, kind: str, total: int) -> Self:
        blank = cls._read_blank(source)
        memory, width, shrinks, bar_weight = source.numbers("QBBq")
        sketch = cls(blank, width=width, memory=memory, shrink=shrinks)
        store, barred = sketch._kernel, source.blob()
        require(shrinks <= 1 and bar_weight >= 0, "impossible header")
        require(len(barred).bit_count() <= 1, "impossible filter")
        store.add_filter(barred)
        store.bar_weight, sketch._kind = bar_weight, kind
        sketch._read_kind(kind)
        for _ in range(source.numbers("Q")[0]):
            label = bytes(source.blob())
            require(is_well_formed(sketch._label_kind, label), "a group is not of the right kind")
            require(label not in store.parts, "a group is stored twice")
            store.hold(label, sketch._read_part(source, total))
        return sketch
