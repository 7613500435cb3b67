import random
import re
from collections import Counter

import pytest

from hitters.common.errors import InputError, ParameterError
from tests.formats.reading import Found, damaged, read, read_columns, read_every_way
from tests.support import scanned

TIME = "02/Mar/2026:09:00:01 +0000"
TEXT = r'(?:[^"\\]|\\.)*'
LINE = re.compile(
    r"(?P<ip>\S+) (?P<ident>\S+) (?P<user>.+?) \[(?P<time>[^\]]*)\] "
    rf'"(?P<request>(?P<method>[A-Z]+) (?P<path>{TEXT}) (?P<protocol>HTTP/\S+))" '
    rf'(?P<status>\d{{3}}) (?P<bytes>\d+|-) "(?P<referrer>{TEXT})" "(?P<agent>{TEXT})"'
)


def random_log(rng):
    def text():
        pieces = ["/a", "é", " ", r"\"", r"\\", r"\x22", r"\xff", "] ", "[", "x" * 61]
        return "".join(rng.choices(pieces, k=rng.randrange(4)))

    return [
        f"{rng.choice(['192.0.2.1', '2001:db8::1', 'h.example'])} - "
        f"{rng.choice(['-', 'ann', 'ann lee', 2 * chr(34)])} [{TIME}] "
        f'"{rng.choice(["GET", "POST"])} /{text()} HTTP/{rng.choice(["1.1", "2"])}" '
        f'{rng.choice([200, 404])} {rng.choice(["-", 0, 512])} "{text()}" "{text()}"'
        + rng.choice(["", " ", ' "-" 0.003'])
        for _ in range(25)
    ]


def unescaped(text):
    return re.sub(r'\\(["\\])|\\x22', lambda match: match[1] or '"', text)


@pytest.mark.parametrize("seed", range(25))
def test_fields_agree_with_a_pattern(seed, write, tiny_chunks):
    rng = random.Random(seed)
    lines = random_log(rng)
    path = write(rng.choice(["\n", "\r\n", "\n \n"]).join(lines), "access.log")
    names = rng.sample(sorted(LINE.groupindex), rng.choice([2, 12]))
    expected = Counter(
        (*(unescaped(LINE.match(line)[name]) for name in names), line.split()[6]) for line in lines
    )
    assert read_every_way(path, field=[*names, 7], format="log") == Found(expected)


@pytest.mark.parametrize("seed", range(25))
def test_every_damaged_line_is_counted_or_skipped(seed, write):
    rng = random.Random(seed)
    lines = [line.encode() for line in random_log(rng) * 8]
    lines = lines[:1] + [damaged(rng, line, b'"\\[] -\0\xff') for line in lines]
    path = write(b"\n".join(lines), "access.log")
    found = read(path, field=[*LINE.groupindex], format="log")
    assert sum(found.counts.values()) + found.skipped == sum(bool(x.strip()) for x in lines)
    assert found.skipped > 20
    assert read_columns(path, format="log").rows >= sum(found.counts.values())


def line(request="GET /a HTTP/1.1", rest='200 5 "-" "curl"', start="192.0.2.1 - -"):
    return f'{start} [{TIME}] "{request}" {rest}\n'


@pytest.mark.parametrize(
    ("text", "field", "key"),
    [
        (line(rest="200 5"), "bytes", "5"),
        (line(rest='200 5 "-" "cut off'), "path", "/a"),
        (line("GET /a"), "path", "/a"),
        (line('GET /a"b HTTP/1.1'), "path", '/a"b'),
        (line("-", "408 -"), "method,path,status", ("-", "-", "408")),
        (line(r"\x16\x03\x01", "400 0"), "request", r"\x16\x03\x01"),
        (line(start="example.com:443 192.0.2.1 - ann"), "ip,user", ("192.0.2.1", "ann")),
        (line(start="Mar  2 09:00:01 web nginx[7]: 192.0.2.1 - -"), "ip", "192.0.2.1"),
        (line(start="192.0.2.1 bob ann"), "ip,ident", ("192.0.2.1", "bob")),
        (line(), " Referer", "-"),
        (line(), 6, '"GET'),
    ],
)
def test_lines_as_servers_write_them(text, field, key, write):
    assert read(write(text), field=field, format="log") == Found({key: 1})


@pytest.mark.parametrize(
    ("text", "field", "cause"),
    [
        (line(rest="200 5"), "referrer", "the line has no referrer"),
        (line(rest='200 5 "-" "cut off'), "agent", "the line has no agent"),
        (line(r"\x16\x03 \x01", "400 0"), "path", "the line has no path"),
        (line(rest='"200" 5'), "ip", "not in the common or combined log format"),
        ("restarting\n", "ip", "not in the common or combined log format"),
    ],
)
def test_what_a_line_lacks_is_named(text, field, cause, write):
    path = write(line() + text)
    found = read(path, field=field)
    assert found.skipped == 1 and found.first_skip.startswith(f"line 2: {cause}: ")
    with pytest.raises(InputError, match="line 2"):
        read(path, field=field, strict=True)


def test_weights_filters_and_columns(write):
    path = write(line() + line(rest='304 - "-" "curl"') + line("GET /b HTTP/1.1") * 2)
    assert read(path, field="path", weight="bytes") == Found({"/a": 5, "/b": 10})
    assert read(path, field="status", keep="/a ").counts == {"200": 1, "304": 1}
    columns = read_columns(path)
    assert (columns.rows, columns.counts["bytes"], columns.counts["user"]) == (4, {"5": 3}, {})
    with pytest.raises(ParameterError, match="no field 'url'; a web log has ip, ident, "):
        read(path, field="url")


@pytest.mark.filterwarnings("ignore:skipped")
def test_the_usual_line_is_read_as_any_other(write):
    """A line without a user takes a shorter way through the kernel. Damage must not tell."""
    rng, usual = random.Random(4), []
    for number in range(3000):
        path, size = "/" + "p" * rng.randrange(140), rng.choice(["-", "0", "12345678", "123456789"])
        rest = list(f'"GET {path} HTTP/1.1" 200 {size}' + rng.choice(["", ' "-" "a b"']))
        for _ in range(rng.randrange(3)):
            rest[rng.choice([rng.randrange(len(rest)), -rng.randint(1, 17)])] = rng.choice(
                '" \\\t-7'
            )
        usual.append(f"h{number} - - [02/Mar/2026:09:00:01 +0000] {''.join(rest)}\n")
    named = [line.replace(" - - ", " - u ", 1) for line in usual]
    for fields in ("ip,time,request,status,bytes", "ip,path,agent"):
        found = [
            scanned(write("".join(each)), format="log", field=fields) for each in (usual, named)
        ]
        assert found[0] == found[1] and 500 < len(found[0]) < 3000
