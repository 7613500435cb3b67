"""A record's time: what it says, when it arrived, or its number."""

import cython
from cython.cimports.hitters.keys._addresses import parse_address
from cython.cimports.hitters.keys._time_parser import A_TIME, NO_TIME, TimeParser, cause_of
from cython.cimports.hitters.native._bits import chars, i64, load64, u8, u64
from cython.cimports.hitters.records._fields import Clock
from cython.cimports.hitters.records._ledger import Ledger
from cython.cimports.libc.string import memcpy
from cython.cimports.posix.time import CLOCK_REALTIME, clock_gettime, timespec

from hitters.common.errors import ParameterError


@cython.final
@cython.cclass
class RecordClock(Clock):
    """One of these must serve the whole input, on one thread."""

    position: i64

    def __init__(self, position: i64) -> None:
        self.position = position

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def read(
        self, ledger: Ledger, text: chars, size: cython.size_t, time: cython.pointer[i64]
    ) -> cython.int:
        time[0] = self.position
        self.position += 1
        return 1


@cython.final
@cython.cclass
class AddressCheck(Clock):
    """Stands where a clock would, to see a field while its record's place is known.

    It passes on no record, and stops the reading at a field that is no IP address.
    """

    failed = cython.declare(cython.bint, visibility="readonly")

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def read(
        self, ledger: Ledger, text: chars, size: cython.size_t, time: cython.pointer[i64]
    ) -> cython.int:
        address = cython.declare(u8[16])
        if not parse_address(text, size, address):
            self.failed = True
            ledger.fail(b"not an IP address", text, size)
        return 0


@cython.final
@cython.cclass
class EventClock(Clock):
    """Without a `parser` or a time field, a `streamed` record has the time at which it arrives.

    A time that could be read in two ways is added to `doubts`, and stops the reading. But a clock
    with `findings` goes on, and adds to those what its parser comes to know.
    """

    parser: TimeParser
    doubts: set
    findings: set
    reported: cython.int
    by_arrival = cython.declare(cython.bint, visibility="readonly")
    streamed: cython.bint
    # The last time, with its text; or for an arrival, with the ledger's count at that moment.
    last: i64
    last_text: u8[64]
    last_size: cython.size_t
    last_kept: i64

    def __init__(
        self, parser: TimeParser | None, streamed: cython.bint, doubts: set, findings: set | None
    ) -> None:
        self.parser, self.streamed, self.doubts, self.findings = parser, streamed, doubts, findings
        self.last_kept = -1

    def look_again(self) -> None:
        """Time has passed since the last record arrived."""
        self.last_kept = -1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def read(
        self, ledger: Ledger, text: chars, size: cython.size_t, time: cython.pointer[i64]
    ) -> cython.int:
        if not text or self.parser is None:
            if ledger.kept != self.last_kept:  # once for each block
                arrive(self, ledger)
        elif size != self.last_size or self.beyond or not is_same(text, self.last_text, size):
            self.last_size = 0
            outcome = self.parser.parse(text, size, self.beyond, cython.address(self.last))
            if self.findings is not None and self.reported != self.parser.known:
                self.reported = self.parser.known
                with cython.gil:
                    self.findings.add(self.reported)
            if outcome == A_TIME:
                remember(self, text, size)
            elif self.findings is not None:
                self.last = 0
            elif outcome == NO_TIME:
                return ledger.skip(cause_of(outcome), text, size)
            else:
                with cython.gil:
                    self.doubts.add(outcome)
                ledger.fail(cause_of(outcome), text, max(size, self.parser.consumed))
        time[0] = self.last
        return 1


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


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def remember(clock: EventClock, text: chars, size: cython.size_t) -> cython.void:
    """Only a field that cannot run on into the next has the same time whenever it recurs."""
    if size <= 64 and not clock.beyond:
        memcpy(clock.last_text, text, size)
        clock.last_size = size


@cython.cfunc
@cython.nogil
def arrive(clock: EventClock, ledger: Ledger) -> cython.int:
    if not clock.streamed:
        with cython.gil:
            raise ParameterError(
                "which field has the time? Name it with --time, "
                "or give the window as a number of records"
            )
    now = cython.declare(timespec)
    clock_gettime(CLOCK_REALTIME, cython.address(now))
    clock.last = max(clock.last, now.tv_sec * 1000000 + now.tv_nsec // 1000)
    clock.last_kept, clock.by_arrival = ledger.kept, True
    return 0
