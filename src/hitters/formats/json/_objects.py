"""Finding JSON objects that are not one a line: the elements of an array, or indented ones."""

import cython
from cython.cimports.hitters.formats.json._objects import Walk
from cython.cimports.hitters.formats.json._scalars import after_string
from cython.cimports.hitters.formats.text._lines import count_of, padded_view
from cython.cimports.hitters.native._bits import chars, i64, trailing_zeros, u8, u64
from cython.cimports.hitters.native._simd import match64, valid64
from cython.cimports.hitters.native._simd_text import running_parity
from cython.cimports.hitters.records._pipeline import Pipeline, add_record


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def walk_over(data: chars, size: cython.Py_ssize_t) -> Walk:
    return Walk(data=data, size=size, at=0, braces=0, in_string=0, escaped=0, start=0)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def next_block(walk: cython.pointer[Walk]) -> cython.void:
    block = walk.data + walk.at
    escaped: u64 = walk.escaped
    backslashes: u64 = match64(block, b"\\") & ~escaped
    walk.escaped = 0
    while backslashes:
        bit: u64 = backslashes & (0 - backslashes)
        escaped |= bit << 1
        walk.escaped = bit >> 63
        backslashes &= ~(bit | bit << 1)
    strings: u64 = running_parity(match64(block, b'"') & ~escaped) ^ walk.in_string
    walk.in_string = 0 - (strings >> 63)
    walk.braces = (match64(block, b"{") | match64(block, b"}")) & ~strings
    walk.braces &= valid64(walk.size - walk.at)
    walk.at += 64


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def next_object(walk: cython.pointer[Walk]) -> cython.Py_ssize_t:
    """Where the next outermost object ends, or 0. A brace that closes nothing is one too."""
    depth: cython.Py_ssize_t = 0
    while True:
        while not walk.braces:
            if walk.at >= walk.size:
                return 0
            next_block(walk)
        place: cython.Py_ssize_t = walk.at - 64 + trailing_zeros(walk.braces)
        walk.braces &= walk.braces - 1
        if not depth:
            walk.start = place
        depth += 1 if walk.data[place] == b"{" else -1
        if depth <= 0:
            return place + 1


def object_ends(buffer: object, size: cython.Py_ssize_t, at: cython.Py_ssize_t) -> tuple[int, int]:
    """Where the first object of `buffer[:size]` to end after `at` ends, and the last; or 0."""
    view = padded_view(buffer, 0, size)
    walk = walk_over(view.data, size)
    first: cython.Py_ssize_t = 0
    last: cython.Py_ssize_t = 0
    with cython.nogil:
        end = next_object(cython.address(walk))
        while end:
            first = first or (end if end > at else 0)
            last, end = end, next_object(cython.address(walk))
    return first, last


def split_objects(
    buffer: object,
    start: cython.Py_ssize_t,
    stop: cython.Py_ssize_t,
    newline: u8,
    pipeline: Pipeline,
) -> int:
    """Give the pipeline each element of `buffer[start:stop]`. Returns how many line ends it has."""
    view = padded_view(buffer, start, stop)
    if pipeline is None:
        raise TypeError("expected a pipeline")
    walk = walk_over(view.data + start, stop - start)
    at: chars = walk.data
    end: chars = walk.data + walk.size
    first_line: i64 = pipeline.block.ledger.line + 1
    line: i64 = first_line
    with cython.nogil:
        while at < end:
            object_end = next_object(cython.address(walk))
            gap_end: chars = walk.data + walk.start if object_end else end
            while at < gap_end:
                if at[0] in b" ,\n\r\t[]":
                    line += at[0] == newline
                    at += 1
                    continue
                stray_end: chars = end if at[0] == b"{" else after_stray(at, gap_end)
                if stray_end == cython.NULL:
                    lose_track(pipeline, line, at, end)
                add_object(pipeline, at, stray_end - at, line)
                line += count_of(at, stray_end - at, newline)
                at = stray_end
            if object_end:
                if at[0] != b"{":
                    lose_track(pipeline, line, at, end)
                size: cython.Py_ssize_t = object_end - walk.start
                add_object(pipeline, at, size, line)
                line += count_of(at, size, newline)
                at += size
        pipeline.run()
    return line - first_line


@cython.cfunc
@cython.nogil
@cython.exceptval(-1, check=False)
def add_object(pipeline: Pipeline, text: chars, size: cython.size_t, line: i64) -> cython.int:
    add_record(pipeline.block, text, size, line)
    return pipeline.run() if pipeline.block.count == pipeline.block.capacity else 0


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def after_stray(at: chars, end: chars) -> chars:
    """The end of what stands between objects, such as null; NULL if it is an object's member."""
    escaped: cython.bint = False
    if at[0] == b'"':
        at = after_string(at, end, cython.address(escaped))
        if at == cython.NULL:
            return at
    while at < end and at[0] not in b",\n\r]":
        if at[0] == b'"' or at[0] == b":":
            return cython.NULL
        at += 1
    return at


@cython.cfunc
@cython.nogil
@cython.exceptval(-1, check=False)
def lose_track(pipeline: Pipeline, line: i64, at: chars, end: chars) -> cython.int:
    """Past this, an inner object could be taken for a record."""
    pipeline.run()
    pipeline.block.ledger.line = line
    return pipeline.block.ledger.fail(b"the JSON's braces or quotes do not match", at, end - at)
