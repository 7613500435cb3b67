import re
import sys
import unicodedata
from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st

from hitters import Exact
from hitters.records.selection import select
from hitters.run.job import Control, make_job
from hitters.run.sketching import sketch_job
from tests.support import counts_of, lines, refusal, run, scanned

TRICKY = "aZ09'’ _-#.,\téİΣςßȺ\u0301\u00a0中😀\ufe0f²" + "x" * 8
texts = st.lists(st.text(TRICKY, max_size=150) | st.text(max_size=20), max_size=8).map(
    lambda rows: [re.sub("[\r\n\0\ufeff]", "", row) for row in rows]
)


def is_wordy(character):
    return (
        unicodedata.category(character).startswith(("L", "M", "Nd"))
        and character not in "\ufe0e\ufe0f"
    )


def find(pattern, text):
    """Matches of a pattern in which `w` stands for any letter, mark or digit."""
    shape = "".join("w" if is_wordy(character) else character for character in text)
    return [text[match.start() : match.end()] for match in re.finditer(pattern, shape)]


def words_of(text):
    return find("w+(['’]w+)*", text)


@given(rows=texts, run_of=st.integers(1, 3), lower=st.booleans())
def test_words_and_ngrams_equal_a_plain_implementation(write, rows, run_of, lower):
    expected = Counter()
    for row in rows:
        words = words_of(row.lower() if lower else row)
        expected.update(" ".join(words[i : i + run_of]) for i in range(len(words) - run_of + 1))
    assert scanned(write(lines(rows)), format="lines", ngrams=run_of, lower=lower) == expected


@given(rows=texts)
def test_hashtags_and_lower_case_equal_a_plain_implementation(write, rows):
    path = write(lines(rows))
    tags = Counter(tag for row in rows for tag in find("#[w_]+", row))
    assert scanned(path, format="lines", hashtags=True) == tags
    assert scanned(path, format="lines", lower=True) == Counter(row.lower() for row in rows)


def test_every_character_gets_pythons_lower_case(write):
    cased = [c for c in map(chr, range(sys.maxunicode + 1)) if c != c.lower()]
    assert scanned(write(lines(cased)), lower=True) == Counter(map(str.lower, cased))


@given(
    data=st.lists(
        st.sampled_from([b"a", b" ", b"#", b"'", *map(bytes, zip(b"\x80\xc3\xe2\xf0\xff"))])
    )
)
def test_stray_bytes_are_kept(write, data):
    data = b"".join(data).upper()
    text = data.decode(errors="surrogateescape")
    assert scanned(write(data + b"\n"), format="lines", lower=True) == {text.lower(): 1}
    found = scanned(write(data), format="lines", words=True)
    assert all(word in text for word in found)


def test_a_word_in_a_legacy_encoding_stays_whole_and_brings_a_hint(write):
    path = write("café café\n".encode("cp1252"))
    result = run("top", "--words", path)
    assert result.out == "2 caf\udce9\n" and "--encoding" in result.err
    assert run("top", "--words", "--encoding", "cp1252", path) == (0, "2 café\n", "")


@pytest.mark.parametrize(
    ("pattern", "expected"),
    [
        (r"\w+", {"naïve": 1, "id": 2, "7": 1, "٤٢": 1}),
        (r"id=(\d+)", {"7": 1, "٤٢": 1}),
        (r"\b\w{2}\b", {"id": 2, "٤٢": 1}),
        (r"[\w=]+", {"naïve": 1, "id=7": 1, "id=٤٢": 1}),
        (r"[^\W\d_]+", {"naïve": 1, "id": 2}),
        (r"v*", {"v": 1}),
    ],
)
def test_match(write, pattern, expected):
    path = write("naïve id=7\n".encode() + b"\xff \xfe" + "id=٤٢\n".encode())
    assert scanned(path, match=pattern) == expected


def test_match_with_lower_takes_either_case(write):
    for pattern in ("[a-z]+", "[A-Z]+"):
        assert scanned(write("To be TO\n"), match=pattern, lower=True) == {"to": 2, "be": 1}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_stopwords(write, encoding):
    stopwords = write("The\r\nof, à\r\n".encode(encoding))
    path = write("the King of Spain sails à la mode\n")
    options = {"lower": True, "stopwords": stopwords}
    assert set(scanned(path, words=True, **options)) == {"king", "spain", "sails", "la", "mode"}
    assert set(scanned(path, ngrams=2, **options)) == {"spain sails", "la mode"}


def test_tokens_of_one_field_have_its_records_weight(write):
    path = write("a b;2\nb C;0.5\n")
    found = scanned(path, delimiter=";", field=1, weight=2, words=True, replace=[("C", "d")])
    assert found == {"a": 2, "b": 2.5, "d": 0.5}


@pytest.mark.parametrize("options", [{"words": True}, {"match": r"\w+"}])
def test_labels_are_not_split_lowered_or_rewritten(write, options):
    selection = select(field=2, delimiter=";", lower=True, replace=[("a|A", "z")], **options)
    job = make_job(write("A A;A B\n"), selection._replace(labels=(1,)), 1)
    assert counts_of(sketch_job(job, Exact(), Control())[0]) == {("A A", "z"): 1, ("A A", "b"): 1}


def test_options_that_contradict_each_other():
    assert "only one of --words and --hashtags" in refusal("top", "--words", "--hashtags", status=2)
    assert "not 2 fields" in refusal("top", "--words", "-f", "1,2", status=2)
    assert "bad pattern" in refusal("top", "--match", "(", status=2)


@pytest.mark.parametrize("listed", ["it's", "it\u2019s"])
def test_a_stopword_matches_with_either_apostrophe(write, listed):
    assert scanned(write("it's tea it\u2019s"), words=True, stopwords=[listed]) == {"tea": 1}


def test_comments_in_a_list_of_stopwords_are_not_stopwords(write):
    listed = write("# common words\rthe | an article\r\nof\n")
    found = scanned(write("the common words of an article"), words=True, stopwords=listed)
    assert found == dict.fromkeys(["common", "words", "an", "article"], 1)
