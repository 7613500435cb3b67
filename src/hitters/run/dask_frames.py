"""Counting a Dask DataFrame, Series or Bag. Only sketches travel, and they merge in a tree."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from operator import itemgetter
from typing import Any, NamedTuple

from hitters.common.errors import ParameterError
from hitters.common.extras import extra
from hitters.run.dask_client import Tree
from hitters.run.work import Sketching
from hitters.sketches.base import Sketch

_Sketches = dict[Any, Sketch]  # by group; without groups, under None


class DaskFrame(NamedTuple):
    """A collection, and what names its keys, weights and groups."""

    data: Any
    key: Any
    weight: Any
    by: Any

    def fill(self, work: Sketching) -> Any:
        """A `Delayed` for the sketch, or with groups for a dict of them."""
        (data, key, weight, by), dask = self, extra("dask", "dask")
        if not dask.is_dask_collection(data) or not hasattr(data, "map_partitions"):
            found = type(data).__name__
            raise ParameterError(f"expected a Dask DataFrame, Series or Bag, not {found}")
        count: Callable[..., _Sketches] = _count_items
        if hasattr(data, "ndim"):
            count, data = _count_frame, _needed(data, key, weight, by)
        count = partial(count, work=work, key=key, weight=weight, by=by)
        tree = Tree(dask.delayed(partial(_merged, work), pure=False))
        for partition in data.to_delayed():
            tree.add(dask.delayed(count, pure=False)(partition))
        return tree.root() if by is not None else tree.root()[None]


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


def _count_frame(frame: Any, work: Sketching, key: Any, weight: Any, by: Any) -> _Sketches:
    sketches: _Sketches = {}
    for group, rows in _groups_of(frame, by):
        sketches[group] = work.new()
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


def _count_items(
    items: Iterable[Any], work: Sketching, key: Any, weight: Any, by: Any
) -> _Sketches:
    groups: dict[Any, list[Any]] = defaultdict(list)
    if by is None:
        groups[None] = list(items)
    else:
        group_of = _getter(by)
        for item in items:
            groups[group_of(item)].append(item)
    sketches = {group: work.new() for group in groups}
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


def _merged(work: Sketching, *parts: _Sketches) -> _Sketches:
    """The arguments do not change: Dask may use them again."""
    merged: _Sketches = {}
    for part in parts:
        for group, sketch in part.items():
            merged[group] = work.merge(merged[group], sketch) if group in merged else sketch.copy()
    return merged
