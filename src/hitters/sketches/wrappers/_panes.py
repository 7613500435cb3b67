"""Routing by pane of time, and the watermark that closes panes."""

import cython
from cython.cimports.hitters.keys._time_parser import A_TIME, TimeParser, cause_of
from cython.cimports.hitters.keys._zones import Zone, floor_divided
from cython.cimports.hitters.native._batch import Batch, Collector
from cython.cimports.hitters.native._bits import chars, i64, load64, put_varint, u8, u32
from cython.cimports.hitters.native._sink import (
    BLOCK,
    Buffer,
    Keys,
    Sink,
    blocks_in,
    room_in,
    weight_of,
)
from cython.cimports.hitters.sketches.wrappers._router import Router, after_members, as_key
from cython.cimports.libc.math import floor, llround
from cython.cimports.libc.stdlib import qsort
from cython.cimports.libc.string import memcpy

from hitters.common.errors import InputError

NEVER = -(2**62)  # before any time and any pane, with room to add to it
UNSET = cython.declare(i64, NEVER)
MILLION = cython.declare(i64, 10**6)
WAITING_KEY_BYTES = cython.declare(i64, 48)  # beside its own: an offset, a weight, and two `Timed`

Timed = cython.struct(time=i64, place=cython.Py_ssize_t)


@cython.cclass
class PaneRouter(Router):
    """Pane p has the times t for which p = (t - origin) // step. With a `zone`, t is local.

    If `lateness` is not negative, the panes before `open_from` have closed, and their keys are
    only counted as `late`. A time more than `leap` after the `newest` closes nothing until the
    next different time confirms it: one wrong timestamp must not make all later keys late.
    """

    step = cython.declare(i64, visibility="public")
    origin = cython.declare(i64, visibility="public")
    zone = cython.declare(Zone, visibility="public")
    lateness = cython.declare(i64, visibility="public")
    leap = cython.declare(i64, visibility="public")
    newest = cython.declare(i64, visibility="public")
    earliest = cython.declare(i64, visibility="readonly")  # the first value that `newest` had
    suspect = cython.declare(i64, visibility="public")
    open_from = cython.declare(i64, visibility="public")
    late = cython.declare(i64, visibility="public")
    # Whether times are the records' numbers. `newest` is then the next of them.
    counting = cython.declare(cython.bint, visibility="public")
    # If positive, keys are buffered up to this many bytes, and then routed in order of time.
    sorting_bytes = cython.declare(i64, visibility="public")
    waiting: Collector

    def __cinit__(self, *_: object) -> None:
        self.waiting = Collector()
        self.step, self.lateness = 1, -1
        self.earliest = self.newest = self.suspect = self.open_from = UNSET

    def pane_at(self, time: i64) -> int:
        return pane_of(self, time)

    def advance(self, time: i64) -> None:
        """Move the watermark to this time, without a key."""
        if self.earliest == UNSET:
            self.earliest = time if self.suspect == UNSET else self.suspect
        self.newest = max(self.newest, time)
        if self.lateness >= 0:
            self.open_from = max(self.open_from, pane_of(self, self.newest - self.lateness))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def update(self, keys: cython.pointer[Keys]) -> cython.int:
        if not self.sorting_bytes:
            return Router.update(self, keys)
        self.waiting.take(keys)
        if self.waiting.data.size + WAITING_KEY_BYTES * self.waiting.count > self.sorting_bytes:
            with cython.gil:
                self.catch_up()
        return 0

    def catch_up(self) -> None:
        """Sort the buffered keys by time, and count them."""
        batch: Batch = self.waiting.batch()
        room, keys = Buffer(), cython.declare(Keys)
        order = cython.cast(
            cython.pointer[Timed], room_in(room, batch.count * cython.sizeof(Timed))
        )
        data = batch.bytes_view.data  # a collector's has padding
        with cython.nogil:
            for i in range(batch.count):
                order[i].time, order[i].place = load64(data + batch.start_of(i) + 1), i
            qsort(order, batch.count, cython.sizeof(Timed), compare_timed)
            for block in range(blocks_in(batch.count)):
                keys.count = min(batch.count - block * BLOCK, BLOCK)
                keys.weighted = batch.weights_view is not None
                for i in range(keys.count):
                    place = order[block * BLOCK + i].place
                    keys.data[i] = data + batch.start_of(place)
                    keys.size[i] = batch.start_of(place + 1) - batch.start_of(place)
                    if keys.weighted:
                        keys.weight[i] = load64(batch.weights_view.data + 8 * place)
                Router.update(self, cython.address(keys))

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def scale(self, factor: i64) -> cython.int:
        self.catch_up()
        return Router.scale(self, factor)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def assign(self, keys: cython.pointer[Keys], numbers: cython.pointer[u32]) -> cython.int:
        label = cython.declare(i64[9])  # a pane's number, and padding
        label[0] = label[1] = 0
        number: u32 = 0
        last: i64 = UNSET
        pane: i64 = UNSET
        for i in range(keys.count):
            time = cython.cast(i64, load64(keys.data[i] + 1))
            if time != last:
                last = time
                if self.lateness >= 0:
                    move_watermark(self, time)
                label[0] = pane_of(self, time)
                if label[0] < self.open_from and not self.counting:
                    number, pane = 0, UNSET
                elif label[0] != pane:
                    pane = label[0]
                    number = self.number_of(cython.cast(chars, label), 8)
                    if not number:
                        number = self.open_part(cython.cast(chars, label), 8)
            numbers[i] = number
            if not number:
                self.late += 1
                self.total -= weight_of(keys, i)
            key = as_key(keys.data[i] + 9, keys.data[i] + keys.size[i], self.bare)
            keys.data[i], keys.size[i] = key.data, key.size
        return 0


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def compare_timed(first: cython.p_const_void, second: cython.p_const_void) -> cython.int:
    a, b = cython.cast(cython.pointer[Timed], first), cython.cast(cython.pointer[Timed], second)
    if a.time != b.time:
        return -1 if a.time < b.time else 1
    return (a.place > b.place) - (a.place < b.place)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(-1, check=True)
def pane_of(router: PaneRouter, time: i64) -> i64:
    offset: i64 = 0
    if router.zone is not None:
        router.zone.offset(floor_divided(time, MILLION), cython.address(offset))
    return floor_divided(time + offset * MILLION - router.origin, router.step)


@cython.cfunc
@cython.nogil
def move_watermark(router: PaneRouter, time: i64) -> cython.int:
    """Move the watermark for a key of this time."""
    if router.counting:
        time += 1
    elif time > router.newest + router.leap:
        if router.suspect == UNSET or router.suspect == time:
            router.suspect = time
            return 0
        sure, other = min(time, router.suspect), max(time, router.suspect)
        if router.earliest == UNSET:
            router.earliest = sure
        time, router.suspect = (other, UNSET) if other <= sure + router.leap else (sure, other)
    else:
        router.suspect = UNSET
    if time > router.newest:
        router.newest = time
        router.open_from = max(router.open_from, pane_of(router, time - router.lateness))
    return 0


@cython.final
@cython.cclass
class Timestamper(Sink):
    """Collects keys of this `kind` with a time in front, as readers give them.

    With a `parser`, the time is parsed from the first member. Without, it counts from `position`.
    """

    parser: TimeParser
    first_kind: u8
    is_tuple: cython.bint
    position = cython.declare(i64, visibility="readonly")
    out = cython.declare(Collector, visibility="readonly")

    def __init__(self, kind: str, parser: TimeParser | None, position: i64) -> None:
        self.parser, self.position, self.out = parser, position, Collector()
        self.is_tuple, self.first_kind = kind.startswith("("), ord(kind.lstrip("(")[0])
        if parser is not None and not self.is_tuple:
            raise ValueError("expected tuples")

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def take(self, keys: cython.pointer[Keys]) -> cython.int:
        for i in range(keys.count):
            if not weight_of(keys, i):
                continue
            start: chars = keys.data[i]
            end = start + keys.size[i]
            time: i64 = self.position
            self.position += 1
            if self.parser is not None:
                start = after_members(start, end, 1)
                member = as_key(keys.data[i], start, True)
                read_member(self, member.data, member.size, cython.address(time))
            at: cython.pointer[u8] = put_varint(room_in(self.out.data, 19), 8)
            memcpy(at, cython.address(time), 8)
            at = at + 8 if self.is_tuple else put_varint(at + 8, end - start)
            self.out.data.size = at - self.out.data.data
            self.out.put(start, end - start, weight_of(keys, i))
        return 0


@cython.cfunc
@cython.nogil
def read_member(
    stamper: Timestamper, data: chars, size: cython.size_t, time: cython.pointer[i64]
) -> cython.int:
    outcome: cython.int = 0
    value: cython.double = 0
    if stamper.first_kind == b"t" or stamper.first_kind == b"b":
        outcome = stamper.parser.parse(data, size, 0, time)
        if outcome != A_TIME:
            with cython.gil:
                text = cython.cast(cython.p_char, data)[:size][:60].decode("utf-8", "replace")
                cause = cython.cast(bytes, cause_of(outcome)).decode()
                cause = cause.replace("--time-format", "time_format").replace("--", "")
                raise InputError(f"{cause}: {text!r}")
        return 0
    if stamper.first_kind == b"i" and size == 8:
        outcome = stamper.parser.from_number(cython.cast(i64, load64(data)), 0, time)
    elif stamper.first_kind == b"f":
        memcpy(cython.address(value), data, 8)
        if -9e18 < value < 9e18:
            whole: i64 = llround(floor(value))
            outcome = stamper.parser.from_number(whole, llround((value - floor(value)) * 1e9), time)
    if outcome != A_TIME:
        with cython.gil:
            raise InputError("a time must be a date, text, or a number within the years 1 to 9999")
    return 0
