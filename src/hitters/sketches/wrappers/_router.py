"""Routing each key to an inner sketch (a "part") by its leading members (its "label")."""

import cython
from cython.cimports.cpython.object import PyObject
from cython.cimports.hitters.native._bits import chars, i64, u32
from cython.cimports.hitters.native._counter_table import CounterTable
from cython.cimports.hitters.native._hash_table import compact, find, find_or_add
from cython.cimports.hitters.native._sink import BLOCK, Buffer, Kernel, Keys, Sink, room_in
from cython.cimports.hitters.sketches.wrappers._router import Slot
from cython.cimports.libc.stdint import INT64_MAX
from cython.cimports.libc.string import memset

from hitters.keys import kinds

# What an empty sketch takes beyond its `nbytes`: its objects, its lock and its place here.
PART_BYTES = cython.declare(i64, 1536)
# About what a new key adds to a sketch beyond its own bytes: an entry, its index and a hash.
KEY_BYTES = cython.declare(i64, 64)


@cython.cclass
class Router(Kernel):
    """Maps labels to parts, which start as copies of `blank`, and tracks their memory in `used`.

    `used` lags by at most about `budget` / 16. A subclass supplies `assign` and `make_room`.
    """

    def __init__(self, blank: object, budget: i64, label_width: cython.int) -> None:
        self.blank, self.budget, self.label_width = blank, budget, label_width
        self.parts, self.held, self.inner_kind = {}, [], kinds.UNSET
        self.names, self.slots = CounterTable(INT64_MAX // 2, INT64_MAX // 2), Buffer()

    def expect(self, kind: str) -> None:
        """The parts' keys will be of this kind."""
        self.bare = not kind.startswith("(")
        if kind != self.inner_kind:
            self.inner_kind = kind
            for label, part in list(self.parts.items()):
                self.hold(label, part)

    def hold(self, label: bytes, part: object) -> None:
        """Add or replace a part, or measure again one that has changed."""
        sink: Sink = getattr(part, "_plain_sink", part._sink)(self.inner_kind)
        sink.refine(self.decimals)
        padded: bytes = label + bytes(64)
        number: cython.Py_ssize_t = find_or_add(self.names, padded, len(label)) - self.names.entries
        if number > len(self.held):
            memset(room_in(self.slots, cython.sizeof(Slot)), 0, cython.sizeof(Slot))
            self.slots.size += cython.sizeof(Slot)
            self.held.append(None)
        self.held[number - 1], self.parts[label] = (label, part, sink), part
        slot = slot_at(self, number)
        slot.sink, slot.touched = cython.cast(cython.pointer[PyObject], sink), self.blocks
        measure(self, number)

    def release(self, labels: object) -> None:
        """Forget these parts."""
        for label in labels:
            del self.parts[label]
        kept: cython.Py_ssize_t = 0
        for number in range(1, self.names.size + 1):
            if self.held[number - 1][0] not in self.parts:
                self.used -= slot_at(self, number).size
                continue
            kept += 1
            self.names.entries[kept] = self.names.entries[number]
            slot_at(self, kept)[0] = slot_at(self, number)[0]
            self.held[kept - 1] = self.held[number - 1]
        del self.held[kept:]
        self.names.size, self.slots.size = kept, kept * cython.sizeof(Slot)
        compact(self.names)

    def usage(self) -> list[tuple[bytes, int, int]]:
        """Each part's label, its bytes, and the number of the last block that reached it."""
        return [
            (self.held[number - 1][0], slot_at(self, number).size, slot_at(self, number).touched)
            for number in range(1, self.names.size + 1)
        ]

    def records_of(self, label: bytes) -> int:
        """How many keys this router has given the part, whatever their weights."""
        padded: bytes = label + bytes(64)
        number = self.number_of(padded, len(label))
        return slot_at(self, number).records if number else 0

    def tidy(self) -> None:
        """Measure the parts that may have grown, and get back within the budget."""
        self.pending = 0
        for number in range(1, self.names.size + 1):
            if slot_at(self, number).records >= slot_at(self, number).due:
                measure(self, number)
        self.make_room()

    def make_room(self) -> None:
        raise NotImplementedError

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def assign(self, keys: cython.pointer[Keys], numbers: cython.pointer[u32]) -> cython.int:
        """Give each key its part's number, or 0 for none, and strip its label."""
        with cython.gil:
            raise NotImplementedError

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def number_of(self, label: chars, size: cython.size_t) -> u32:
        entry = find(self.names, label, size)
        return entry - self.names.entries if entry else 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(0, check=True)
    def open_part(self, label: chars, size: cython.size_t) -> u32:
        with cython.gil:
            self.hold(cython.cast(cython.p_char, label)[:size], self.blank._blank())
        self.pending += PART_BYTES
        return self.names.size

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def update(self, keys: cython.pointer[Keys]) -> cython.int:
        self.route(keys)
        if self.pending > self.budget >> 4:
            with cython.gil:
                self.tidy()
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def route(self, keys: cython.pointer[Keys]) -> cython.int:
        numbers = cython.declare(u32[BLOCK])
        self.assign(keys, numbers)
        self.blocks += 1
        differ: u32 = 0
        size: i64 = 0
        for i in range(keys.count):
            differ |= numbers[i] ^ numbers[0]
            size += keys.size[i]
        self.pending += size + KEY_BYTES * keys.count
        if differ:
            scatter(self, keys, numbers)
        elif keys.count and numbers[0]:
            slot = slot_at(self, numbers[0])
            slot.touched = self.blocks
            slot.records += keys.count
            cython.cast(Sink, slot.sink).take(keys)
        return 0

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def scale(self, factor: i64) -> cython.int:
        decimals = self.decimals + len(str(factor)) - 1
        self.blank._blank()._kernel.refine(decimals)  # it may refuse
        for _, _, sink in self.held:
            sink.refine(decimals)
        return 0


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def slot_at(router: Router, number: cython.Py_ssize_t) -> cython.pointer[Slot]:
    return cython.cast(cython.pointer[Slot], router.slots.data) + (number - 1)


@cython.cfunc
def measure(router: Router, number: cython.Py_ssize_t) -> cython.int:
    """Update a part's size. The more records it has had, the later it is measured again."""
    label, part, _ = router.held[number - 1]
    size: i64 = part.nbytes + len(label) + PART_BYTES
    slot = slot_at(router, number)
    router.used += size - slot.size
    slot.size, slot.due = size, slot.records + 1 + min(slot.records >> 3, size >> 7)
    return 0


@cython.cfunc
@cython.nogil
def scatter(router: Router, keys: cython.pointer[Keys], numbers: cython.pointer[u32]) -> cython.int:
    """Give each part its keys of the block together, in their order."""
    following, reached = cython.declare(cython.int[BLOCK]), cython.declare(u32[BLOCK])
    count: cython.Py_ssize_t = 0
    for i in range(keys.count):
        if numbers[i]:
            slot = slot_at(router, numbers[i])
            if slot.touched != router.blocks:
                slot.touched, slot.first = router.blocks, i
                reached[count] = numbers[i]
                count += 1
            else:
                following[slot.last] = i
            slot.last, following[i] = i, -1
    out = cython.declare(Keys)
    for j in range(count):
        slot = slot_at(router, reached[j])
        at: cython.int = slot.first
        taken: cython.Py_ssize_t = 0
        while at >= 0:
            out.data[taken], out.size[taken] = keys.data[at], keys.size[at]
            out.weight[taken] = keys.weight[at] if keys.weighted else 1
            taken += 1
            at = following[at]
        out.count, out.weighted = taken, keys.weighted
        slot.records += taken
        cython.cast(Sink, slot.sink).take(cython.address(out))
    return 0
