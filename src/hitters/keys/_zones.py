"""A time zone's offsets, without a call to Python for each time."""

import cython
from cython.cimports.hitters.keys._zones import DAY, floor_divided
from cython.cimports.hitters.native._bits import i64
from cython.cimports.hitters.native._sink import Buffer, room_in
from cython.cimports.libc.string import memset

CACHED_DAYS = cython.declare(i64, 4096)

Day = cython.struct(number=i64, filled=cython.bint, before=i64, change=i64, after=i64)


@cython.final
@cython.cclass
class Zone:
    """A cache, by day, of `offset_at(second)`. A day may have one change of offset.

    `offset_at(second, name)`, which is not cached, also takes the zone's abbreviation as bytes.
    """

    def __init__(self, offset_at: object) -> None:
        self.offset_at, self.days = offset_at, Buffer()
        size: cython.Py_ssize_t = CACHED_DAYS * cython.sizeof(Day)
        memset(room_in(self.days, size), 0, size)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def offset(self, second: i64, offset: cython.pointer[i64]) -> cython.int:
        number = floor_divided(second, DAY)
        day = cython.cast(cython.pointer[Day], self.days.data) + (number & (CACHED_DAYS - 1))
        if not day.filled or day.number != number:
            with cython.gil:
                look_up(self, number, day)
        offset[0] = day.before if second < day.change else day.after
        return 0


@cython.cfunc
def look_up(zone: Zone, number: i64, day: cython.pointer[Day]) -> cython.int:
    low: i64 = number * DAY
    high: i64 = low + DAY - 1
    day.filled, day.before, day.after = False, zone.offset_at(low), zone.offset_at(high)
    while day.before != day.after and high - low > 1:
        middle: i64 = low + (high - low) // 2
        if zone.offset_at(middle) == day.before:
            low = middle
        else:
            high = middle
    day.number, day.change, day.filled = number, high, True
    return 0
