"""Thrift's compact protocol, in which Parquet describes its columns and pages."""

import cython
from cython.cimports.hitters.formats.parquet._thrift import (
    BINARY,
    BYTE,
    DOUBLE,
    FALSE,
    I16,
    I64,
    LIST,
    MAP,
    MOST_DEPTH,
    SET,
    STRUCT,
    TRUE,
    Input,
)
from cython.cimports.hitters.native._batch import BufferView
from cython.cimports.hitters.native._bits import chars, get_varint, i64, u64


def read_struct(data: object, start: cython.Py_ssize_t, stop: cython.Py_ssize_t) -> tuple:
    """The fields by their numbers, and where the struct ends.

    Of a struct in a list only the start is given, so that a large footer is not unpacked whole.
    """
    view = BufferView(data)
    if not 0 <= start <= stop <= view.size:
        raise ValueError("a description lies outside the file")
    source = Input(start=view.data, at=view.data + start, end=view.data + stop)
    fields = struct_in(cython.address(source), True, 0)
    return fields, source.at - view.data


@cython.cfunc
@cython.inline
def take(source: cython.pointer[Input], size: u64) -> chars:
    if size > cython.cast(u64, source.end - source.at):
        raise ValueError("a description ends early")
    source.at += size
    return source.at - size


@cython.cfunc
@cython.inline
def unsigned_in(source: cython.pointer[Input]) -> u64:
    value: u64 = 0
    source.at = get_varint(source.at, source.end, cython.address(value))
    if source.at == cython.NULL:
        raise ValueError("a description ends early")
    return value


@cython.cfunc
@cython.inline
def signed_in(source: cython.pointer[Input]) -> i64:
    value = unsigned_in(source)
    return value >> 1 ^ 0 - (value & 1)


@cython.cfunc
def struct_in(source: cython.pointer[Input], keep: cython.bint, depth: cython.int) -> dict:
    """Unless it is to `keep` them, this and the functions below only pass over their values."""
    fields: dict = {} if keep else None
    number: u64 = 0
    while True:
        mark: cython.int = take(source, 1)[0]
        if not mark:
            return fields
        number = number + (mark >> 4) if mark >> 4 else cython.cast(u64, signed_in(source))
        kind: cython.int = mark & 15
        value = kind == TRUE if kind in (TRUE, FALSE) else value_in(source, kind, keep, depth + 1)
        if keep:
            fields[number] = value


@cython.cfunc
def value_in(
    source: cython.pointer[Input], kind: cython.int, keep: cython.bint, depth: cython.int
) -> object:
    size: u64
    if depth > MOST_DEPTH:
        raise ValueError("a description is nested too deeply")
    if I16 <= kind <= I64:
        number = signed_in(source)
        return number if keep else None
    if kind == BINARY:
        size = unsigned_in(source)
        text = cython.cast(cython.p_char, take(source, size))
        return text[:size] if keep else None
    if kind == STRUCT:
        return struct_in(source, keep, depth)
    if kind in (LIST, SET):
        return list_in(source, keep, depth)
    if kind == MAP:  # Parquet has none today
        size = unsigned_in(source)
        kinds: cython.int = take(source, 1)[0] if size else 0
        for _ in range(size):
            value_in(source, kinds >> 4, False, depth + 1)
            value_in(source, kinds & 15, False, depth + 1)
        return None
    if kind not in (TRUE, FALSE, BYTE, DOUBLE):
        raise ValueError("a description has a field of no known type")
    return take(source, 8 if kind == DOUBLE else 1)[0]


@cython.cfunc
def list_in(source: cython.pointer[Input], keep: cython.bint, depth: cython.int) -> list:
    items: list = [] if keep else None
    mark: cython.int = take(source, 1)[0]
    size: u64 = mark >> 4 if mark < 0xF0 else unsigned_in(source)
    for _ in range(size):
        start: cython.Py_ssize_t = source.at - source.start
        item = value_in(source, mark & 15, keep and mark & 15 != STRUCT, depth + 1)
        if keep:
            items.append(start if mark & 15 == STRUCT else item)
    return items
