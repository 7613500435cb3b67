from xml.etree import ElementTree

import pytest

from tests.support import lines, refusal, run


def texts_of(path):
    return ["".join(text.itertext()) for text in ElementTree.parse(path).findall(".//{*}text")]


def test_keys_are_drawn_as_text(tmp_path):
    keys = [r"$\frac{$", "<b>&", "\x1b[2J", "中文"]
    assert run("top", "--plot", tmp_path / "top.svg", stdin=lines(keys)).err == ""
    assert set(texts_of(tmp_path / "top.svg")) >= {*keys, r"\x1b[2J"} - {"\x1b[2J"}


def test_characters_that_the_font_lacks_get_a_note(tmp_path):
    assert "an .svg file has them all" in run("top", "--plot", tmp_path / "a.png", stdin="中文").err
    assert run("top", "--plot", tmp_path / "a.png", stdin="abc").err == ""


def test_trending_draws_its_last_window(tmp_path):
    text = lines(["a"] * 90 + ["b"] * 10 + ["a"] * 40 + ["b"] * 60)
    assert run("trending", "--window", 100, "--plot", tmp_path / "up.svg", stdin=text).status == 0
    assert {"b", "records 101 to 200, total 100"} <= set(texts_of(tmp_path / "up.svg"))


@pytest.mark.parametrize("text", ["", "a\n"])
def test_png(tmp_path, text):
    assert run("top", "--plot", tmp_path / "top.png", stdin=text).status == 0
    assert (tmp_path / "top.png").read_bytes().startswith(b"\x89PNG")


def test_a_bad_destination_is_refused_before_the_work(tmp_path):
    assert ".png, .svg or .pdf" in refusal("top", "--plot", "top.txt", stdin="a", status=2)
    assert "No such file" in refusal("top", "--plot", tmp_path / "no/top.png", stdin="a")
