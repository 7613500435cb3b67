import pickle

import pytest

from hitters.common.errors import ConditionError, ParameterError
from hitters.records.conditions.syntax import MOST_CHARACTERS, MOST_COMPARISONS, MOST_DEPTH
from hitters.records.selection import select
from tests.support import scanned

TABLE = "id,status,user name,not,path\n1,200,ann,a,/f(x)\n2,404,o'b,b,/a=b\n3,500,,c,@home\n"


@pytest.mark.parametrize(
    ("where", "ids"),
    [
        ("status>=404", "23"),
        ("status == 404 OR status<>200 AND id=3", "23"),
        ("NOT(status=200)and(id!=3)", "2"),
        ("not not status in(200,500)", "13"),
        ("status in 404 , 5xx", "23"),
        ("\"user name\" = 'o''b'", "2"),
        ('"user name" = "ann"', "1"),
        ("\"user name\" = ''", "3"),
        ("\"user name\" != 'ann'", "2"),
        ('"not" = b', "2"),
        ("(path = /f(x))", "1"),
        ("path = /a=b", "2"),
        ("path = @home", "3"),
        ("path in '@home'", "3"),
        ("path~^/", "12"),
        ("2 < 500", "12"),
        ("STATUS\n\t= 200", "1"),
        (["status > 200", "id < 3"], "2"),
        ("path != \"__import__('os').abort()\"", "123"),
    ],
)
def test_spellings(where, ids, write):
    assert "".join(sorted(scanned(write(TABLE, "t.csv"), field="id", where=where))) == ids


@pytest.mark.parametrize(
    ("marked", "cause"),
    [
        ("§", "expected a field"),
        ("status §", "expected =, !="),
        ("status §=> 5", "expected =, !="),
        ("status >= §", "expected a value"),
        ("status = 5 §&& id = 2", "expected 'and' or 'or'"),
        ("agent = Mozilla §Firefox", "a value with spaces goes in quotes"),
        ("status = 5 and §", "expected a field"),
        ("§(status = 5 or id = 1", "not closed"),
        ("status = 5§)", "closes nothing"),
        ("status = §'5", "quote is not closed"),
        ("status = §‘5’", "curly quote"),
        ("status = §null", "is null"),
        ("status = §404,410", "use in"),
        ("status is §empty", "expected null"),
        ("status not §= 5", "expected in"),
        ("status in 1,§", "expected a value"),
        ("path ~ §'('", "missing \\)"),
        ("ip in §10.0.0.0/33", "at most 32 bits"),
        ("ip in @§missing.txt", "No such file"),
        ("§0 = 1", "field number"),
        ("id = 1 and §stauts = 5", "did you mean 'status'"),
        ("status > §5xx", "many values"),
        ("status > §01/02/2026", "two ways"),
    ],
)
def test_a_mistake_has_a_caret(marked, cause, write):
    with pytest.raises(ConditionError, match=cause) as caught:
        scanned(write(TABLE, "t.csv"), field="id", where=marked.replace("§", ""))
    *_, shown, caret = str(caught.value).split("\n")
    assert (shown, caret) == ("  " + marked.replace("§", ""), " " * (2 + marked.index("§")) + "^")


def test_the_caret_allows_for_wide_and_control_characters():
    with pytest.raises(ConditionError) as caught:
        select(where="名前 = '\x1b[2J' x")
    assert str(caught.value).split("\n")[1:] == ["  名前 = ' [2J' x", " " * 16 + "^"]


def test_limits(write):
    path = write(TABLE, "t.csv")
    deep = "(" * MOST_DEPTH + "id = 1" + ")" * MOST_DEPTH
    wide = " or ".join(["id = 1"] * MOST_COMPARISONS)
    for where in (deep, wide):
        assert scanned(path, field="id", where=where) == {"1": 1}
    long = f"id = '{'x' * MOST_CHARACTERS}'"
    for where in (f"({deep})", "not " * 9000 + "id = 1", f"{wide} or id = 2", long):
        with pytest.raises(ParameterError, match="passes the limit") as caught:
            select(where=where)
        assert len(str(caught.value)) < 400


def test_a_condition_is_text():
    with pytest.raises(ParameterError, match="a condition is a text"):
        select(where=True)


def test_a_selection_is_pickled_with_its_lists(write):
    path = write("1\n10.0.0.0/8\n")
    data = pickle.dumps(select(where=f"id in @{path}", since="15m"))
    path.unlink()
    (comparison,) = pickle.loads(data).where
    assert comparison.values.values.has_networks
