"""The empty sketch that every part of a table starts from."""

from __future__ import annotations

from collections.abc import Callable

from hitters.common.errors import ParameterError
from hitters.sketches.base import Sketch

Maker = Sketch | Callable[[], Sketch]


def blank_of(sketch: Maker) -> Sketch:
    """`sketch` is an empty sketch, or a class or function that makes one."""
    made = sketch() if callable(sketch) else sketch
    if not isinstance(made, Sketch):
        raise ParameterError(f"sketch must be a sketch or make one, not {type(made).__name__}")
    blank = mergeable_blank(made)
    if made._kind != blank._kind or made.total() != blank.total():
        raise ParameterError("sketch must be empty: it only gives the shape; merge the result in")
    return blank


def mergeable_blank(sketch: Sketch) -> Sketch:
    if not sketch._mergeable:
        raise ParameterError(f"{type(sketch).__name__} does not merge, so it cannot use a cluster")
    return sketch._blank()
