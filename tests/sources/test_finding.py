import pytest

import hitters
from tests.support import refusal, scanned


def test_folders_are_read_whole_apart_from_hidden_files_and_second_links(write, tmp_path):
    for name in ("logs/a.log", "logs/old/b.log", "logs/.swap", "logs/_SUCCESS"):
        write("a", name)
    (tmp_path / "logs/current").symlink_to("a.log")
    (tmp_path / "logs/old/up").symlink_to("..")
    assert scanned(tmp_path / "logs") == {"a": 2}


def test_globs_and_names_that_look_like_them(write, tmp_path):
    for name in ("1.log", "deep/2.log", "[1].txt"):
        write(name, name)
    assert scanned(f"{tmp_path}/**/*.log") == {"1.log": 1, "deep/2.log": 1}
    assert scanned(tmp_path / "[1].txt") == {"[1].txt": 1}


def test_paths_that_give_nothing(tmp_path):
    assert refusal("top", tmp_path / "x") == f"hitters: {tmp_path}/x: No such file or directory\n"
    assert "no file matches" in refusal("top", tmp_path / "*.log")
    assert "no files there" in refusal("top", tmp_path)


def test_a_sketch_saved_beside_its_input_is_not_counted_twice(write, tmp_path):
    hitters.scan(write("a\n")).save(tmp_path / "a.hit")
    with pytest.raises(ValueError, match="saved sketches and other files"):
        hitters.scan(tmp_path)
