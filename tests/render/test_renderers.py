"""Every renderer takes the answer to any question."""

import json
from xml.etree import ElementTree

import pytest

import hitters
from hitters.render import TEXT_OUTPUTS, file_outputs, renderer
from tests.support import ROOT

LOG = hitters.read(ROOT / "examples" / "access.log")
QUESTIONS = {
    "top": (lambda: LOG.top("status"), "470"),
    "distinct": (lambda: LOG.distinct("ip", by="status"), "67"),
    "majority": (lambda: LOG.majority("status"), "470"),
    "prefixes": (lambda: LOG.prefixes(), "99"),
    "join": (lambda: LOG.join(LOG, "ip"), "68"),
    "profile": (lambda: LOG.profile("status"), "470"),
}


@pytest.mark.parametrize("question", QUESTIONS)
def test_any_answer_in_any_output(question, tmp_path):
    ask, number = QUESTIONS[question]
    answer = ask()
    texts = {name: "\n".join(renderer(name).lines(answer, 0, False)) for name in TEXT_OUTPUTS}
    for output in file_outputs(tmp_path / "a.svg", tmp_path / "a.html", pytest.fail):
        output.add(answer)
    texts["html"] = (tmp_path / "a.html").read_text()
    assert [name for name, text in texts.items() if number not in text] == []
    objects = list(map(json.loads, texts["json"].splitlines()))
    assert answer.to_dict() in (objects, objects[0])
    assert ElementTree.parse(tmp_path / "a.svg").findall(".//{*}text")
    assert f"hitters_counted_total {answer.total}\n" in renderer("metrics").exposition(answer)


def test_csv_quotes_what_any_spreadsheet_would_split(write):
    answer = hitters.read(write('a;b\nc\td\ne"f\ng\0h\n'), format="lines").top()
    assert [line[:-6] for line in renderer("csv").lines(answer, 1, False)] == [
        *('"a;b"', '"c\td"', '"e""f"', "g\0h")
    ]
