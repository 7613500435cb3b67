"""The check on imports must fail on each kind of circle, and on a cimport that points up."""

import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
SOUND = {
    "keys/_a.py": "from cython.cimports.hitters.keys._a import own\nimport hitters.native.c",
    "keys/b.py": "from hitters.keys import _a",
    "native/c.py": "import os",
    "native/_d.pxd": "from libc.string cimport memcpy",
}
CIRCLE = "circle: hitters.keys._a -> hitters.keys.b -> hitters.keys._a\n"
UPWARD = "points up the layers: hitters.native._d -> hitters.keys.b\n"


def check(root, files):
    (root / "pyproject.toml").write_bytes((ROOT / "pyproject.toml").read_bytes())
    for name, text in files.items():
        path = root / "src" / "hitters" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
    command = [sys.executable, ROOT / ".ci" / "check_imports.py", root]
    result = subprocess.run(command, capture_output=True, text=True, check=False)
    return result.returncode, result.stdout


def test_sound_imports_pass(tmp_path):
    assert check(tmp_path, SOUND) == (0, "4 modules: no circle, and no import points up\n")


@pytest.mark.parametrize(
    ("name", "text", "fault"),
    [
        ("keys/_a.py", "def f():\n    from hitters.keys.b import g", CIRCLE),
        ("keys/_a.py", "if TYPE_CHECKING:\n    from hitters.keys import b", CIRCLE),
        ("keys/_a.py", "from . import b", CIRCLE),
        ("keys/_a.py", "from cython.cimports.hitters.keys.b import g", CIRCLE),
        ("keys/_a.pxd", "from hitters.keys.b cimport (\n    g,\n)", CIRCLE),
        ("keys/_a.pyi", "import hitters.keys.b", CIRCLE),
        ("native/_d.py", "from cython.cimports.hitters.keys.b import g", UPWARD),
        ("native/_d.pxd", "cimport hitters.keys.b", UPWARD),
    ],
)
def test_a_fault_is_named(tmp_path, name, text, fault):
    assert check(tmp_path, {**SOUND, name: text}) == (1, fault)
