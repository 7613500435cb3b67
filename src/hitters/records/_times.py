"""Reading the times in a column, as microseconds since 1970 in UTC."""

import cython
from cython.cimports.hitters.keys._time_parser import A_TIME, NO_TIME, TimeParser, cause_of
from cython.cimports.hitters.keys._zones import DAY, floor_divided
from cython.cimports.hitters.native._bits import chars, i64, load64, u8, u64
from cython.cimports.hitters.native._sink import PAD
from cython.cimports.hitters.records._array import DATE, UTC, Array
from cython.cimports.hitters.records._block import Block, Column
from cython.cimports.libc.string import memcpy

# The years 1 to 9999, in days.
FIRST_DAY = cython.declare(i64, -719162)
LAST_DAY = cython.declare(i64, 2932896)


@cython.final
@cython.cclass
class TimeReader:
    """Its methods return the outcomes of `TimeParser.parse`.

    The time of day may be in another column, `clock_at`, whose text must have been loaded. If a
    time `runs_on`, it may go past the blank that ends its field.
    """

    def __init__(
        self, parser: TimeParser, clock_at: cython.Py_ssize_t = -1, runs_on: cython.bint = False
    ) -> None:
        if parser is None:
            raise TypeError("expected a parser")
        self.parser, self.clock_at, self.runs_on = parser, clock_at, runs_on

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def read(
        self,
        block: Block,
        row: cython.Py_ssize_t,
        text: chars,
        size: cython.size_t,
        time: cython.pointer[i64],
    ) -> cython.int:
        joined = cython.declare(u8[192])
        beyond: cython.size_t = 0
        if self.clock_at >= 0:
            clock = cython.cast(Column, block.columns[self.clock_at]).data[row]
            more: cython.size_t = cython.cast(Column, block.columns[self.clock_at]).size[row]
            if not clock or size + more >= cython.sizeof(joined) - PAD:
                return NO_TIME
            memcpy(joined, text, size)
            joined[size] = b" "
            memcpy(cython.address(joined[size + 1]), clock, more)
            text, size = joined, size + 1 + more
        elif self.runs_on:
            beyond = block.records.data[row] + block.records.size[row] - (text + size)
        if size != self.last_size or beyond or not is_same(text, self.last_text, size):
            self.last_size = 0
            outcome = self.parser.parse(text, size, beyond, cython.address(self.last))
            if outcome != A_TIME:
                return outcome
            # Only a field that cannot run on into the next has the same time whenever it recurs.
            if size <= 64 and not beyond:
                memcpy(self.last_text, text, size)
                self.last_size = size
        time[0] = self.last
        return A_TIME

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def convert(self, array: Array, ticks: i64, time: cython.pointer[i64]) -> cython.int:
        """A value of an array that `holds_times`."""
        day = floor_divided(ticks, array.scale * (1 if array.form == DATE else DAY))
        if not FIRST_DAY <= day <= LAST_DAY:
            return NO_TIME
        if array.form == DATE:
            time[0] = day * DAY * 1000000
        elif array.scale == 1000000000:
            time[0] = floor_divided(ticks, 1000)
        else:
            time[0] = ticks * (1 if array.scale == 1000000 else 1000000 // array.scale)
        offset: i64 = 0
        if array.form != UTC and self.parser.zone is not None:
            self.parser.zone.offset(floor_divided(time[0], 1000000), cython.address(offset))
            time[0] -= offset * 1000000
        return A_TIME

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def fail(
        self,
        block: Block,
        row: cython.Py_ssize_t,
        outcome: cython.int,
        text: chars,
        size: cython.size_t,
    ) -> cython.int:
        """Stop at a time that can be read in two ways."""
        time: i64 = 0
        if self.runs_on and self.clock_at < 0:  # quote all of it
            self.read(block, row, text, size, cython.address(time))
            size = max(size, self.parser.consumed)
        block.ledger.line = block.lines[row]
        return block.ledger.fail(cause_of(outcome), text, size, True)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def is_same(a: chars, b: chars, size: cython.size_t) -> cython.bint:
    if size < 8:
        return False
    differ: u64 = load64(a + size - 8) ^ load64(b + size - 8)
    at: cython.size_t = 0
    while at + 8 < size:
        differ |= load64(a + at) ^ load64(b + at)
        at += 8
    return not differ


def parse_time(parser: TimeParser, text: bytes, more: bytes = b"") -> tuple:
    """The time or None, and whether the text is a time at all, though perhaps a doubtful one.

    The time may run on into `more`.
    """
    if parser is None:
        raise TypeError("expected a parser")
    padded: bytes = text + more + bytes(PAD)
    time: i64 = 0
    outcome = parser.parse(padded, len(text), len(more), cython.address(time))
    return time if outcome == A_TIME else None, outcome != NO_TIME
