import pytest
from hypothesis import given
from hypothesis import strategies as st

from hitters.common.errors import InputError
from hitters.sources.decoding import read_list
from hitters.sources.magic import refuse_binary
from tests.support import refusal, run, scanned

WIDE = ["utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"]


@pytest.mark.parametrize("encoding", WIDE)
@pytest.mark.parametrize("text", ["a", "ab", "a\n", "a\r\nb\r\n", "a\rb", "上海\n", "ગુજ\n", "ab不"])
def test_wide_text_without_a_mark_is_refused_until_it_is_named(write, text, encoding):
    path = write(text.encode(encoding))
    message = refusal("top", path)
    assert "not text" in message and "--encoding" in message
    assert scanned(path, encoding=encoding) == dict.fromkeys(text.split(), 1)
    with pytest.raises(InputError, match=r"not text.*--encoding"):
        read_list(path)
    assert read_list(path, encoding) == text


# Left out: U+xx00 before U+0Axx, whose bytes are those of a C string that ends a line.
@given(
    lines=st.lists(st.text("ab ,é上不海Яગਪあ😁", max_size=30), min_size=1),
    end=st.sampled_from(["\n", "\r\n", "\r"]),
    encoding=st.sampled_from(WIDE),
)
def test_wide_lines_are_never_taken_for_text(lines, end, encoding):
    with pytest.raises(InputError, match="--encoding"):
        refuse_binary("".join(line + end for line in lines).encode(encoding), "file")


@pytest.mark.parametrize(
    "content",
    [
        b"one\n" + bytes(4096) + b"two\n",
        b"started\0\nstopped\0\nstarted\0\n",
        b"line\n" * 200 + b"ab\0\n",
        b"a key\0with a zero\n",
        b"an even number of bytes \0\n" * 2,
        b"a,b\n" * 9 + b"c,\0\n",
    ],
)
def test_text_may_have_some_zero_bytes(write, content):
    assert sum(scanned(write(content)).values()) == content.count(b"\n")


def test_format_lines_reads_the_bytes_as_they_are(write):
    assert scanned(write("a\n".encode("utf-16-be")), format="lines") == {"\0a\0": 1}


def test_a_named_encoding_is_not_overruled(write):
    counts = scanned(write(b"a\0\n\0b\0\n\0"), format="lines", encoding="utf-8")
    assert counts == {"a\0": 1, "\0b\0": 1, "\0": 1}


@pytest.mark.parametrize(
    ("codec", "options"),
    [("utf-8-sig", []), ("utf-16", []), ("utf-32", []), ("cp1252", ["--encoding", "cp1252"])],
)
def test_lists_are_decoded_as_the_data_is(write, codec, options):
    data, listed = write("café\nthé\nthé\n".encode(codec)), write("thé\n".encode(codec))
    assert run("count", "--keys", listed, *options, data) == (0, "2 thé\n", "")
    assert run("top", "--stopwords", listed, *options, data) == (0, "1 café\n", "")


def test_stray_bytes_in_a_list_match_the_same_bytes_in_the_data(write):
    data, listed = write(b"tea\nth\xe9\n"), write(b"th\xe9\n")
    assert scanned(data, stopwords=listed) == {"tea": 1}
    assert run("count", "--keys", listed, data).out == "1 th\udce9\n"


def test_a_broken_or_oversized_list_is_refused(write):
    with pytest.raises(InputError, match="ends inside a character"):
        read_list(write("ab".encode("utf-16")[:-1]))
    with pytest.raises(InputError, match="byte 2: not UTF-16-LE"):
        read_list(write(b"\xff\xfe\x80\xd8a\0"))
    with pytest.raises(InputError, match="limit of 1 MiB"):
        read_list(write(b"a\n" * 2**20), limit=2**20)
