"""Describes the library's values and interface as JSON, by public names only.

`python -m tests.compatibility.values PICKLE...` describes pickles, each in a process that has not
imported hitters. So this module imports it only within functions.
"""

import copy
import dataclasses
import inspect
import json
import math
import multiprocessing
import pickle
import sys
from importlib import import_module
from pathlib import Path

MODULES = ("hitters", "hitters.dask", "hitters.spark")
SPECIAL_METHODS = (
    *("__add__", "__radd__", "__iadd__", "__sub__", "__isub__", "__getitem__", "__contains__"),
    *("__len__", "__iter__", "__int__", "__float__"),
)
QUERIES = ("total", "estimate", "candidate", "minimum", "windows", "items", "tree", "most_common")


def public_names():
    return [f"{module}.{name}" for module in MODULES for name in import_module(module).__all__]


def resolve(name):
    module, _, attribute = name.rpartition(".")
    return getattr(import_module(module), attribute)


def _public(names):
    return [name for name in names if not name.startswith("_")]


def describe(value):
    import hitters

    if isinstance(value, float) and not math.isfinite(value):
        return {"float": repr(value)}
    if value is None or isinstance(value, bool | int | float | str):
        return value
    if isinstance(value, list):
        return [describe(each) for each in value]
    if isinstance(value, tuple):
        return {"tuple": describe(list(value))}
    if isinstance(value, dict):
        return {"keys": describe(list(value)), "values": describe(list(value.values()))}
    if isinstance(value, type) or inspect.isroutine(value):
        return {"reference": value.__name__}
    if isinstance(value, BaseException):
        return _describe_error(value)
    if isinstance(value, hitters.Sketch):
        return _describe_sketch(value)
    if dataclasses.is_dataclass(value):
        names = _public(field.name for field in dataclasses.fields(value))
        return {type(value).__name__: {name: describe(getattr(value, name)) for name in names}}
    if hasattr(value, "isoformat"):
        return {type(value).__name__: value.isoformat()}
    return {type(value).__name__: str(value)}


def _describe_error(error):
    import hitters

    bases = [cls for cls in type(error).__mro__ if cls.__module__ == "builtins"]
    found = {
        "error": {cls.__name__: True for cls in bases},
        "HittersError": isinstance(error, hitters.HittersError),
    }
    if getattr(error, "answer", None) is not None:
        found["answer"] = describe(error.answer)
    return found


def _describe_sketch(sketch):
    import hitters

    found = {"sketch": type(sketch).__name__, "skipped": sketch.skipped}
    for name in QUERIES:
        if hasattr(sketch, name):
            try:
                answer = getattr(sketch, name)(*([6] if name == "most_common" else []))
            except hitters.HittersError:
                continue  # a sketch that keeps no keys cannot list them
            found[name] = describe(list(answer) if name in ("items", "windows") else answer)
    return found


def behaviour_of(record):
    """What a frozen dataclass does."""
    names = _public(record.__match_args__)
    try:
        setattr(copy.copy(record), names[0], None)
        frozen = False
    except dataclasses.FrozenInstanceError:
        frozen = True
    try:
        hashable = hash(record) == hash(copy.copy(record))
    except TypeError:
        hashable = False
    return {
        "repr": repr(record),
        "match_args": names,
        "frozen": frozen,
        "hashable": hashable,
        "equals its copy": record == dataclasses.replace(record),
        "equals a changed copy": record == dataclasses.replace(record, **{names[0]: -1}),
        "equals a tuple": record == tuple(getattr(record, name) for name in names),
        "survives pickling": record == pickle.loads(pickle.dumps(record)),
    }


def parameters_of(function):
    return [
        {"name": each.name, "kind": each.kind.name}
        | ({} if each.default is each.empty else {"default": describe(each.default)})
        for each in inspect.signature(function).parameters.values()
        if not each.name.startswith("_") and each.name != "self"
    ]


def interface_of(value):
    import hitters

    if not isinstance(value, type):
        return {"kind": "function", "parameters": parameters_of(value)}
    if issubclass(value, BaseException):
        return {"kind": "error"}
    members = {}
    for name in _public(dir(value)):
        member = getattr(value, name)
        members[name] = interface_of(member) if callable(member) else {"kind": "attribute"}
    members |= {name: {} for name in SPECIAL_METHODS if hasattr(value, name)}
    return {
        "kind": "sketch" if issubclass(value, hitters.Sketch) else "class",
        "parameters": parameters_of(value),
        "members": members,
    }


def describe_pickle(path):
    assert "hitters" not in sys.modules
    try:
        value = pickle.loads(path.read_bytes())
    except Exception as error:
        return {"failure": repr(error)}
    import hitters

    found = {"value": describe(value)}
    golden = path.parents[2] / f"{path.stem}.hit"
    if path.stem.startswith("hitters."):
        found["is the public object"] = value is resolve(path.stem)
    elif isinstance(value, BaseException):
        found["message"] = str(value)
    else:
        found["has the public class"] = type(value) is getattr(hitters, type(value).__name__)
        if golden.exists():
            found["equals the golden file"] = value == hitters.load(golden)
    return found


if __name__ == "__main__":
    import numpy  # noqa: F401 (once, instead of in each process)

    with multiprocessing.get_context("fork").Pool(2, maxtasksperchild=1) as pool:
        print(json.dumps(pool.map(describe_pickle, map(Path, sys.argv[1:]), chunksize=1)))
