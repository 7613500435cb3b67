import csv
import io
from collections import Counter
from html.parser import HTMLParser

import pytest

import hitters
from hitters.query.questions.compare import _percent
from hitters.records.selection import select
from hitters.run.job import Control, make_job
from hitters.sketches.registry import entry_of
from hitters.study.advice import advise
from hitters.study.sample import read_sample
from hitters.study.trials import number_trial, top_trial
from tests.support import answer, counts_of, lines, refusal, run, zipf_keys

KEYS = zipf_keys(20_000, 6000)


@pytest.fixture
def path(write):
    return write(lines(KEYS))


def sample_at(path, limit=10**6):
    return read_sample(make_job(path, select(), 2), limit, Control())[0]


def five_seeds(run):
    return list(map(run, range(5)))


def test_every_question_is_measured_and_answered(path):
    found = answer("compare", path, "--runs", 3, "--error", "0.5%", "--memory", "4KB")
    assert (found["total"], found["distinct"]) == (len(KEYS), len(set(KEYS)))
    names = {result["algorithm"] for result in found["results"]}
    assert names >= {"topk", "bdw-optimal", "count-min", "exaloglog", "ams", "tug-of-war", "stable"}
    for result in found["results"]:
        assert result["runs"] == 3 and result["seconds"] > 0 and result["bytes"] > 0
        assert result["failed"] <= (result["delta"] > 0)
    assert [each["question"] for each in found["advice"]] == ["top", "distinct", "moment"]


@pytest.mark.parametrize("limit", [1, 777, len(KEYS)])
def test_the_sample_is_the_start_of_the_input(path, tiny_chunks, limit):
    sample, counts = sample_at(path, limit), Counter(KEYS[:limit])
    assert counts_of(sample.truth) == counts and sample.cut == (limit < len(KEYS))
    assert sample.moment(2) == sum(count**2 for count in counts.values())


def test_a_top_sketch_that_is_too_small_is_seen_to_fail(path, monkeypatch):
    monkeypatch.setattr("hitters.study.trials.build", lambda *_, **__: hitters.TopK(counters=4))
    result = top_trial(sample_at(path), entry_of("TopK"), "1%", "0.1%", 0.01, five_seeds)
    assert result["failed"] == 5 and result["recall"] < 0.5
    assert advise([result]) == []


def test_an_interval_that_misses_is_counted(path):
    sample = sample_at(path)
    result = number_trial(sample, entry_of("Distinct"), 2 * sample.moment(0), 0.01, five_seeds)
    assert result["failed"] == 5 and result["bias"] == pytest.approx(-0.5, abs=0.01)


def test_the_advice_follows_the_measurements():
    def result(name, error, size, seconds):
        facts = {"question": "distinct", "runs": 20, "failed": 0, "delta": 0.01}
        return {**facts, "algorithm": name, "error": error, "bytes": size, "seconds": seconds}

    results = [result("big", 0.01, 1600, 1), result("slow", 0.02, 100, 3)]
    assert advise(results)[0]["algorithm"] == "slow"
    assert advise([*results, result("quick", 0.021, 100, 2)])[0]["algorithm"] == "quick"


def test_weights_leave_out_the_algorithms_that_take_none(write):
    found = hitters.compare(write("a 5\nb 2\n"), field=1, weight=2, question="top", runs=1)
    assert found["total"] == 7 and "bdw-simple is left out: it takes no weights" in found["notes"]


def test_csv_and_plain(path):
    asked = ["compare", path, "--algorithm", "topk,loglog", "--error", "1%", "--memory", "1KB"]
    rows = list(csv.DictReader(io.StringIO(run(*asked, "-o", "csv").out)))
    assert [(row["algorithm"], row["eps"]) for row in rows] == [("topk", "0.01"), ("loglog", "")]
    assert "for distinct, use loglog" in run(*asked).out


def test_the_report_needs_nothing_else_and_keeps_keys_as_text(write, tmp_path):
    hostile = "<script>alert(1)</script>$\\x{$"
    path = write(lines([hostile] * 9000 + KEYS), "<img src=x>.txt")
    asked = ["--algorithm", "topk,exaloglog", "--runs", 2, "--report", tmp_path / "report.html"]
    assert run("compare", path, *asked).status == 0
    tags, links, texts = Counter(), [], []

    class Page(HTMLParser):
        def handle_starttag(self, tag, attributes):
            tags[tag] += 1
            links.extend(value for name, value in attributes if name.endswith(("src", "href")))

        def handle_data(self, data):
            texts.append(data)

    Page().feed((tmp_path / "report.html").read_text("utf-8"))
    assert tags["svg"] == 5 and not tags.keys() & {"script", "img", "link"}
    assert all(link.startswith("#") for link in links) and hostile in texts


def test_what_cannot_be_compared(path, write):
    assert "no keys" in refusal("compare")
    assert "choose from topk" in refusal("compare", path, "--algorithm", "best", status=2)
    assert "at most the share" in refusal("compare", path, "--error", "5%", status=2)
    assert "not a saved sketch" in refusal("compare", write(hitters.TopK().to_bytes()))
    assert "fractional" in refusal("compare", "-f", 1, "--weight", 2, stdin="a 0.5\n")


def test_no_advice_rests_on_chance():
    def advice(runs, **errors):
        facts = {"question": "distinct", "runs": runs, "failed": 0, "delta": 0.01, "bytes": 100}
        results = [{**facts, "algorithm": a, "error": e, "seconds": 1} for a, e in errors.items()]
        return [(each["algorithm"], each["reason"][:11]) for each in advise(results)]

    assert advice(3, exaloglog=0.02, hyperloglog=0.01) == [("exaloglog", "the default")]
    assert advice(200, exaloglog=0.02, hyperloglog=0.01) == [("hyperloglog", "the least e")]
    assert advice(3, loglog=0.02, hyperloglog=0.01) == [("loglog", "or any of i")]


def test_the_rounding_of_floats_is_no_bias():
    assert [_percent(share) for share in (1.11e-17, -1.11e-17, 0.00012345)] == [
        "0%",
        "0%",
        "0.0123%",
    ]


def test_an_estimate_that_the_total_caps_wins_nothing(write):
    found = hitters.compare(write(lines(range(5000))), algorithm="ams,exaloglog", runs=3)
    assert found["advice"][0]["algorithm"] == "exaloglog"
