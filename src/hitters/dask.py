"""Sketches of Dask DataFrames, Series and Bags. Only sketches travel, and they merge in a tree."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from operator import itemgetter
from typing import Any

from hitters.common.errors import ParameterError
from hitters.common.extras import extra
from hitters.run.blanks import Maker, blank_of
from hitters.run.cluster import Tree
from hitters.sketches.base import Sketch
from hitters.sketches.heavy.topk import TopK

__all__ = ["sketch"]

_Sketches = dict[Any, Sketch]  # by group; without groups, under None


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
    dask = extra("dask", "dask")
    blank = blank_of(sketch)
    if not dask.is_dask_collection(data) or not hasattr(data, "map_partitions"):
        raise ParameterError(f"expected a Dask DataFrame, Series or Bag, not {type(data).__name__}")
    count: Callable[..., _Sketches] = _count_items
    if hasattr(data, "ndim"):
        count, data = _count_frame, _needed(data, key, weight, by)
    count = partial(count, blank=blank, key=key, weight=weight, by=by)
    tree = Tree(dask.delayed(_merged, pure=False))
    for partition in data.to_delayed():
        tree.add(dask.delayed(count, pure=False)(partition))
    result = tree.root() if by is not None else tree.root()[None]
    return result.compute() if compute else result


def _needed(data: Any, key: Any, weight: Any, by: Any) -> Any:
    """Only the columns that are named, so that Dask reads no others."""
    named = [
        name
        for names in (key, weight, by)
        for name in (names if isinstance(names, list) else [names])
        if name is not None
    ]
    if named and data.ndim == 1:
        raise ParameterError("a Series has no columns to name; give the DataFrame")
    if named and key is None:
        raise ParameterError("name the key's column as well")
    for name in named:
        if name not in data.columns:
            columns = ", ".join(map(str, data.columns))
            raise ParameterError(f"there is no column {name!r}; the columns are {columns}")
    return data[list(dict.fromkeys(named))] if named else data


def _count_frame(frame: Any, blank: Sketch, key: Any, weight: Any, by: Any) -> _Sketches:
    sketches: _Sketches = {}
    for group, rows in _groups_of(frame, by):
        sketches[group] = blank._blank()
        keys = rows if key is None else rows[key]
        sketches[group].update(keys, None if weight is None else rows[weight])
    return sketches


def _groups_of(frame: Any, by: Any) -> Iterator[tuple[Any, Any]]:
    import pandas

    def plain(value: Any) -> Any:
        return None if pandas.isna(value) else value.item() if hasattr(value, "item") else value

    if by is None:
        yield None, frame
        return
    for group, rows in frame.groupby(by, dropna=False, observed=True, sort=False):
        yield tuple(map(plain, group)) if isinstance(by, list) else plain(group), rows


def _count_items(items: Iterable[Any], blank: Sketch, key: Any, weight: Any, by: Any) -> _Sketches:
    groups: dict[Any, list[Any]] = defaultdict(list)
    if by is None:
        groups[None] = list(items)
    else:
        group_of = _getter(by)
        for item in items:
            groups[group_of(item)].append(item)
    sketches = {group: blank._blank() for group in groups}
    for group, members in groups.items():
        keys = members if key is None else list(map(_getter(key), members))
        sketches[group].update(
            keys, None if weight is None else list(map(_getter(weight), members))
        )
    return sketches


def _getter(name: Any) -> Callable[[Any], Any]:
    if isinstance(name, list):
        return lambda item: tuple(item[member] for member in name)
    getter: Callable[[Any], Any] = name if callable(name) else itemgetter(name)
    return getter


def _merged(*parts: _Sketches) -> _Sketches:
    """The arguments do not change: Dask may use them again."""
    merged: _Sketches = {}
    for part in parts:
        for group, sketch in part.items():
            if group in merged:
                merged[group].merge(sketch)
            else:
                merged[group] = sketch.copy()
    return merged
