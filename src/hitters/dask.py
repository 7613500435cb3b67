"""Sketches of Dask DataFrames, Series and Bags."""

from __future__ import annotations

from typing import Any

from hitters.query.execution import result_of
from hitters.query.query import Query
from hitters.query.questions.frame import Frame
from hitters.run.dask_frames import DaskFrame
from hitters.sketches.base import Maker
from hitters.sketches.heavy.topk import TopK

__all__ = ["sketch"]


def sketch(
    data: Any,
    key: Any = None,
    *,
    sketch: Maker = TopK,
    weight: Any = None,
    by: Any = None,
    compute: bool = True,
) -> Any:
    """The sketch of a Dask collection; with `by`, a dict from each group to its sketch.

    Args:
        data: a DataFrame, a Series or a Bag.
        key: a column, or a list of them for keys that are tuples. For a Bag, a function of an item
            or what to index an item with. Default: the whole value, row or item.
        sketch: an empty sketch, or a class or function that makes one.
        weight: names the weights, as `key` names the keys.
        by: names the groups, likewise. Rows whose group is null are under None.
        compute: if false, return a `Delayed`, to compute later or together with others.
    """
    delayed = result_of(Query(Frame(DaskFrame(data, key, weight, by), sketch))).value
    return delayed.compute() if compute else delayed
