"""Where the records are, and what a later release may change without breaking one."""

import json
import math
from pathlib import Path

HERE = Path(__file__).parent
RELEASES = sorted(path for path in (HERE / "releases").glob("*") if path.is_dir())
POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")


def read_records(path):
    return json.loads(path.read_text()) if path.exists() else {}


def records_of(kind):
    """(release, name, record) for every record of this kind, in every release."""
    return [
        (release.name, name, record)
        for release in RELEASES
        for name, record in read_records(release / f"{kind}.json").items()
    ]


def differences(old, new, where="$"):
    """How `new` departs from `old`. An object may gain members; nothing else may change."""
    if type(old) is not type(new):
        yield f"{where}: expected {old!r}, found {new!r}"
    elif isinstance(old, dict):
        for name, value in old.items():
            if name in new:
                yield from differences(value, new[name], f"{where}.{name}")
            else:
                yield f"{where}.{name} is missing"
    elif isinstance(old, list) and len(old) == len(new):
        for index, pair in enumerate(zip(old, new, strict=True)):
            yield from differences(*pair, f"{where}[{index}]")
    elif old != new and not _same_but_for_rounding(old, new):
        yield f"{where}: expected {old!r}, found {new!r}"


def _same_but_for_rounding(old, new):
    # The last digits of an unrounded float depend on the C library. A short one must be equal.
    unrounded = isinstance(old, float) and float(f"{old:.12g}") != old
    return unrounded and math.isclose(old, new, rel_tol=1e-12)


def signature_differences(old, new):
    """How a call that fits the parameters `old` could fail or change meaning with `new`."""
    found = {each["name"]: each for each in new}
    for position, each in enumerate(old):
        name = each["name"]
        if each["kind"] == "VAR_KEYWORD":
            continue  # named parameters may replace it; the recorded calls check them
        if name not in found:
            yield f"the parameter {name} is missing"
            continue
        yield from differences(each, found[name], name)
        if each["kind"] in POSITIONAL and new.index(found[name]) != position:
            yield f"the parameter {name} has moved"
    for name in found.keys() - {each["name"] for each in old}:
        if "default" not in found[name] and not found[name]["kind"].startswith("VAR_"):
            yield f"the new parameter {name} is required"


def interface_differences(old, new, where):
    """How a public class or function departs from its record."""
    rest = {name: value for name, value in old.items() if name not in ("parameters", "members")}
    yield from differences(rest, new, where)
    if "parameters" in old:
        for each in signature_differences(old["parameters"], new.get("parameters", [])):
            yield f"{where}: {each}"
    for name, member in old.get("members", {}).items():
        if name in new.get("members", {}):
            yield from interface_differences(member, new["members"][name], f"{where}.{name}")
        else:
            yield f"{where}.{name} is missing"


def option_differences(old, new):
    """How the options in a command's help depart from their record."""
    for spelling, option in old.items():
        if spelling not in new:
            yield f"{spelling} is missing"
            continue
        yield from differences(option["values"], new[spelling]["values"], f"values of {spelling}")
        for choice in set(option["choices"]) - set(new[spelling]["words"]):
            yield f"{spelling} has lost the choice {choice}"
        for alias in set(option["spellings"]) - set(new[spelling]["spellings"]):
            yield f"{spelling} is no longer the same as {alias}"
