"""`convert`, `distinct --hash`, other programs' sketches as input, and roll-ups."""

import subprocess
import tracemalloc
from collections import Counter

import pytest

import hitters
from hitters import DataSketchesHLL, Distinct, RedisHyperLogLog, TopK, to_datasketches, to_redis
from hitters.records.selection import Selection
from hitters.run.job import Control, Job
from hitters.run.saved import merge_saved
from hitters.sources.finding import find_sources
from tests.support import HITTERS, answer, counts_of, lines, refusal, run, zipf_keys


def filled(sketch, keys):
    sketch.update(keys)
    return sketch


@pytest.mark.parametrize(
    ("name", "sketch", "export"),
    [
        ("redis", filled(RedisHyperLogLog(), range(3000)), to_redis),
        ("datasketches", filled(DataSketchesHLL(), map(str, range(3000))), to_datasketches),
        ("datasketches-long", filled(DataSketchesHLL(), range(3000)), to_datasketches),
    ],
)
def test_from_lines_to_the_other_format_and_back(write, tmp_path, name, sketch, export):
    saved, image, back = tmp_path / "a.hit", tmp_path / "image", tmp_path / "b.hit"
    counted = answer("distinct", "--hash", name, "--save", saved, write(lines(range(3000))))
    assert counted["lower"] <= 3000 == counted["upper"] == counted["total"]
    assert run("convert", saved, "-O", image) == (0, "", "")
    assert image.read_bytes() == export(sketch)
    assert run("convert", image, "-O", back).status == 0
    assert back.read_bytes() == hitters.loads(export(sketch)).to_bytes()
    shown = run("show", "-o", "table", image).out
    assert shown.startswith("distinct ") and "total" not in shown


def test_pipes():
    sketch = filled(RedisHyperLogLog(), ["a"])
    command = [*HITTERS, "convert", "-O", "-"]
    assert subprocess.check_output(command, input=sketch.to_bytes()) == to_redis(sketch)


def test_frequent_items_are_shown_and_merge_with_a_top_list(write, tmp_path):
    keys, more = zipf_keys(4000, 600), zipf_keys(4000, 600, seed=1)
    image = tmp_path / "top.sk"
    run("convert", write(filled(TopK(counters=96), keys).to_bytes()), "-O", image)
    assert run("show", "-n", 1, image).out == f"{keys.count('k0')} k0\n"
    ours = write(filled(TopK(), more).to_bytes())
    assert run("merge", ours, image, ours, "-O", tmp_path / "all.hit").status == 0
    exact = Counter(keys + 2 * more)
    items = answer("top", "-n", 96, tmp_path / "all.hit")["items"]
    assert items and all(item["lower"] <= exact[item["key"]] <= item["upper"] for item in items)
    assert "`hitters merge` joins them" in refusal("top", image, write("a\n"))


def test_the_type_of_item(write, tmp_path):
    image = write(to_datasketches(filled(TopK(), ["abcd"])))
    run("convert", image, "--items", "integer", "-O", tmp_path / "a.hit")
    assert counts_of(hitters.load(tmp_path / "a.hit")) == {0x6463626100000004: 1}


def test_refusals(write, tmp_path):
    out, text = tmp_path / "out", write("a\n")
    ours, redis = write(Distinct().to_bytes()), write(to_redis(RedisHyperLogLog()), "r.hll")
    assert "distinct --hash redis" in refusal("convert", ours, "--to", "redis", "-O", out)
    assert "r.hll: cannot merge" in refusal("merge", ours, redis, "-O", out)
    assert "count both with --hash redis" in refusal("distinct", text, redis)
    assert "cut: damaged sketch" in refusal("distinct", write(redis.read_bytes()[:-1], "cut"))
    assert "is an input" in refusal("convert", redis, "-O", redis, status=2)
    assert "--seed does not go" in refusal("distinct", "--hash", "redis", "--seed", 1, status=2)
    assert "no rule" in refusal("distinct", "--hash", "redis", "-f", "1,2", write("a b\n"))
    assert not out.exists()


def test_a_roll_up_takes_linear_work_and_constant_memory(tmp_path, monkeypatch):
    for day in range(2000):
        sketch = filled(
            TopK(counters=64, precision=8), ["daily", *(f"{day}.{n}" for n in range(9))]
        )
        (tmp_path / f"{day:04}.hit").write_bytes(sketch.to_bytes())
    sources, touched, merge = find_sources(tmp_path), [0], TopK._merge

    def counting_merge(self, other):
        touched[0] += self.nbytes + other.nbytes
        merge(self, other)

    def roll_up(days):
        some, touched[0] = Job(sources[:days], Selection(), 1), 0
        tracemalloc.start()
        merged, peak = merge_saved(some, Control())[0], tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert merged.total() == 10 * days and merged["daily"].lower == days
        return touched[0], peak + merged.nbytes

    monkeypatch.setattr(TopK, "_merge", counting_merge)
    (work, memory), (more_work, more_memory) = roll_up(500), roll_up(2000)
    assert more_work < 4.2 * work and more_memory < memory + 2**15
