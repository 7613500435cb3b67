"""Telling whether a place in CSV is inside quotes, by looking back from it.

A run of an even number of quotes changes nothing. An odd run that follows a delimiter or a line
end opens if it is outside and closes if it is inside. Any other odd run either closes or is plain
text, so what follows it is outside whatever came before, and the search can stop there.
"""

import cython
from cython.cimports.hitters.formats.text._lines import padded_view
from cython.cimports.hitters.native._bits import chars, u8
from cython.cimports.hitters.native._simd import find_last
from cython.cimports.libc.string import memchr


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def odd_run_before(
    data: chars, start: cython.Py_ssize_t, stop: cython.Py_ssize_t
) -> cython.Py_ssize_t:
    """Where the last odd run of quotes starts, or -1."""
    while True:
        last = find_last(data, start, stop, b'"')
        if last < 0:
            return -1
        stop = last
        while stop > start and data[stop - 1] == b'"':
            stop -= 1
        if (last - stop) % 2 == 0:
            return stop


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def count_flips(
    data: chars,
    start: cython.Py_ssize_t,
    stop: cython.Py_ssize_t,
    delimiter: u8,
    newline: u8,
    settled: cython.p_Py_ssize_t,
) -> cython.Py_ssize_t:
    """The odd runs after the last one that settles the state, whose place is set, or else -1."""
    flips: cython.Py_ssize_t = 0
    if not memchr(data + start, b'"', stop - start):  # the C library's is the widest search
        stop = start
    while True:
        stop = odd_run_before(data, start, stop)
        if stop < 0 or (stop and data[stop - 1] != delimiter and data[stop - 1] != newline):
            settled[0] = stop
            return flips
        flips += 1


def quote_state(
    buffer: object, start: cython.Py_ssize_t, stop: cython.Py_ssize_t, delimiter: u8, newline: u8
) -> tuple[bool, int]:
    """For `buffer[start:stop]`, which splits no run of quotes. A row starts at 0.

    Says whether a run settles the state, and how many flip it after that.
    """
    view = padded_view(buffer, start, stop)
    settled: cython.Py_ssize_t = -1
    with cython.nogil:
        flips = count_flips(view.data, start, stop, delimiter, newline, cython.address(settled))
    return settled >= 0, flips


def last_row_end(buffer: object, stop: cython.Py_ssize_t, delimiter: u8, newline: u8) -> int:
    """Where the last whole row of `buffer[:stop]` ends, or 0. A row starts at 0."""
    view = padded_view(buffer, 0, stop)
    data = view.data
    settled: cython.Py_ssize_t = -1
    end: cython.Py_ssize_t = -1
    with cython.nogil:
        stop = find_last(data, 0, stop, newline) + 1
        while stop > 0 and end < 0:
            flips = count_flips(data, 0, stop, delimiter, newline, cython.address(settled))
            while flips >= 0 and end < 0:  # back through the stretches between the odd runs
                run = odd_run_before(data, 0, stop) if flips else settled
                if flips % 2 == 0:
                    end = find_last(data, max(run, 0), stop, newline)
                stop, flips = run, flips - 1
    return end + 1
