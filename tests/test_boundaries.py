"""What the upper layers may not know of the lower ones."""

import ast

import pytest

from tests.support import ROOT

NAMED_TUPLE = {"_replace", "_asdict"}


def attributes_in(folder):
    """Each attribute that is used on something other than `self`, with its place."""
    for path in sorted((ROOT / "src" / "hitters" / folder).rglob("[a-z]*.py")):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Attribute) and getattr(node.value, "id", "") != "self":
                yield node.attr, f"{path.name}:{node.lineno}"


@pytest.mark.parametrize("folder", ["cli", "render"])
def test_no_private_member_is_touched(folder):
    found = [(name, at) for name, at in attributes_in(folder) if name.startswith("_")]
    assert [each for each in found if each[0] not in NAMED_TUPLE and each[0][1] != "_"] == []


@pytest.mark.parametrize("folder", ["library", "query", "study", "run"])
def test_nobody_reaches_for_a_sketchs_kernel_or_tag(folder):
    found = list(attributes_in(folder))
    assert found and [each for each in found if each[0] in ("_kernel", "_tag")] == []
