import json
import random
from collections import Counter, defaultdict
from decimal import Decimal

import pytest

from hitters.common.errors import InputError
from hitters.formats.json._parser import vector_results
from tests.formats.reading import Found, damaged, read, read_columns, read_every_way

NAMES = ["a", "b", "é", 'q"', "a long name of a member", "a long game of a member"]
PIECES = ["x", "é", "€", "😀", '"', "\\", "/", "\n", "\b\f\r\t", "\0", "{", "}", "]", "y" * 31]
LAYOUTS = {
    "lines": lambda records, dump: "\n".join(map(dump, records)),
    "crlf": lambda records, dump: "\ufeff" + "".join(dump(r) + "\r\n\r\n" for r in records),
    "array": lambda records, dump: dump(records),
    "indented array": lambda records, dump: dump(records, indent=2),
    "indented": lambda records, dump: "\n".join(dump(r, indent="\t") for r in records),
}


def random_value(rng, depth):
    kind = rng.randrange(6 if depth < 4 else 4)
    if kind < 2:
        return "".join(rng.choices(PIECES, k=rng.randrange(4)))
    if kind < 4:
        return rng.choice([0, -12, 1.5, 1e100, -2.5e-9, True, False, None])
    if kind == 4:
        return [random_value(rng, depth + 1) for _ in range(rng.randrange(4))]
    return random_object(rng, depth + 1)


def random_object(rng, depth=0):
    return {name: random_value(rng, depth) for name in rng.sample(NAMES, rng.randrange(5))}


def leaves(value, path=()):
    """Each plain value as its path and its text."""
    if isinstance(value, dict):
        for name, member in value.items():
            yield from leaves(member, (*path, name))
    elif isinstance(value, list):
        for element in value:
            yield from leaves(element, path)
    elif value is not None:
        yield ".".join(path), value if isinstance(value, str) else json.dumps(value)


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("seed", range(10))
def test_what_python_writes_is_read_back(seed, layout, write, tiny_chunks):
    rng = random.Random(seed)
    records = [{"a": "first"}] + [random_object(rng) for _ in range(25)]
    style = {"ensure_ascii": seed % 2, "separators": rng.choice([(",", ":"), (" , ", " : ")])}
    path = write(
        LAYOUTS[layout](records, lambda v, **more: json.dumps(v, **style, **more)), "t.json"
    )
    expected, repeats = defaultdict(Counter), Counter()
    for record in records:
        for name, text in leaves(record):
            expected[name][text] += 1
        repeats += Counter(n for n, text in leaves(record) if text)
        repeats -= Counter({n for n, text in leaves(record) if text})
    columns = read_columns(path)
    assert (columns.rows, columns.repeats) == (len(records), repeats)
    filled = {name: {k: n for k, n in counts.items() if k} for name, counts in expected.items()}
    assert {n: c for n, c in columns.counts.items() if c} == {n: c for n, c in filled.items() if c}
    for name in rng.sample(sorted(expected), 3):
        found = read_every_way(path, field=[name]).counts
        objects = {key for key in found if key not in expected[name]}
        assert all(isinstance(json.loads(key), dict) for key in objects)
        assert {k: n for k, n in found.items() if k not in objects | {"{}"}} == {
            k: n for k, n in expected[name].items() if k != "{}"
        }


@pytest.mark.parametrize("seed", range(10))
def test_a_damaged_line_counts_only_if_python_reads_it(seed, write):
    rng = random.Random(seed)
    lines, expected = [b'{"id":0}'], {"0": 1}
    for number in range(1, 600):
        body = json.dumps(random_object(rng) | {"n": [-10.25e20, 0, True, None]}).encode()
        line = b'{"id":%d,"rest":%s}' % (number, damaged(rng, body, b'"\\{}[]:, 01.eE-+u\t\0'))
        lines.append(line)
        try:
            expected[str(json.loads(line.decode())["id"])] = 1
        except ValueError:
            continue
    path = write(b"\n".join(lines), "t.jsonl")
    assert 20 < len(expected) < 500
    assert read(path, field="id")[:2] == (expected, len(lines) - len(expected))
    assert read(path, field="id", drop="ne+ver").counts == expected  # records lie end to end
    assert read_columns(path).rows == len(expected)


@pytest.mark.parametrize("seed", range(60))
def test_a_damaged_array_never_passes_an_inner_object_for_a_record(seed, write, tiny_chunks):
    rng = random.Random(seed)
    records = [{"k": "outer", "in": [{"k": "inner"}, {"k": "inner", "s": "}{"}]}] * 6
    text = json.dumps(records, indent=rng.choice([None, 1])).encode()
    path = write(text[:20] + damaged(rng, text[20:], b'"\\{}[]:,'), "t.json")
    try:
        found = read(path, 2, field="k")
    except InputError:
        return
    assert "inner" not in found.counts
    assert sum(found.counts.values()) == 6 or found.skipped or found.damage


@pytest.mark.parametrize(
    ("record", "field", "keys", "skipped"),
    [
        (
            '{"a":[1.50,1e2,-0,true,"true",NaN]}',
            "a",
            ["1.50", "1e2", "-0", *["true"] * 2, "NaN"],
            0,
        ),
        ('{"a":[[1,[2]],[],null]}', "a", ["1", "2"], 1),
        ('{"a":[]}', "a", [], 0),
        ('{"a":{"b": 1}}', "a", ['{"b": 1}'], 0),
        ('{"a":{"b.c":{"d":1}}}', "a.b.c.d", ["1"], 0),
        ('{"a.b":1,"x":{"a":{"b":2}}}', "a.b", ["1"], 0),
        (r'{"\u0061":"\ud83d\ude00\u00e9\/"}', "a", ["😀é/"], 0),
        (r'{"a":"\ud83dx"}', "a", ["\udced\udca0\udcbdx"], 0),
        ('{"7":"x"}', 7, ["x"], 0),
        ('{"a":1,"a":2}', "a", ["2"], 0),
        ('{"a":[{"b":1},{"c":2},{"b":3}]}', "a.b", ["1", "3"], 1),
        ('{"a":[{"b":1,"c":2},{"c":4,"b":3}]}', "a.b,a.c", [("1", "2"), ("3", "4")], 0),
        ('{"a":[1,2],"u":0}', "u,a", [("0", "1"), ("0", "2")], 0),
        ('{"a":[1,2],"b":[3,4]}', "a,b", [("1", "3"), ("1", "4"), ("2", "3"), ("2", "4")], 0),
    ],
)
def test_the_keys_of_a_record(record, field, keys, skipped, write):
    assert read(write(record, "t.jsonl"), field=field)[:2] == (Counter(keys), skipped)


@pytest.mark.parametrize(
    ("record", "cause"),
    [
        ('{"a":null}', "the field is null"),
        ('{"b":1}', "no field 'a'"),
        ('{"a":1', "not valid JSON"),
        ('{"a":1}{"a":1}', "not valid JSON"),
        ('{"a":[1],"a":[2]}', "an object has one name twice"),
        ("[1]", "not a JSON object"),
    ],
)
def test_a_skip_names_its_line_and_cause(record, cause, write):
    found = read_every_way(write(f'{{"a":1}}\n\n{record}\n', "t.jsonl"), field="a")
    assert found == Found({"1": 1}, 1, f"line 3: {cause}: '{record}'")


@pytest.mark.parametrize("options", [{}, {"drop": "ne+ver"}])
def test_an_array_has_physical_lines(options, write, tiny_chunks):
    path = write(json.dumps([{"a": 1}] * 9 + [None, {"b": 2}], indent=1), "t.json")
    found = read_every_way(path, field="a", **options)
    assert found == Found({"1": 9}, 2, "line 29: not a JSON object: 'null'")


@pytest.mark.parametrize(
    ("end", "damage"), [(",", "array is not closed"), (',{"a":[2]', "ends inside an object")]
)
def test_a_truncated_array_gives_the_answer_so_far(end, damage, write):
    found = read(write('[{"a":1}' + end, "t.json"), field="a")
    assert found == Found({"1": 1}, damage=(f"the JSON {damage}",))


def test_an_array_on_one_line_is_not_one_record(write, monkeypatch):
    monkeypatch.setattr("hitters.formats.text.chunks.MAX_RECORD", 2**19)
    path = write(json.dumps([{"a": "x"}] * 200_000), "t.json")
    assert read(path, 2, field="a") == Found({"x": 200_000})
    assert read(path, 2) == Found({'{"a": "x"}': 200_000})


def test_weights(write):
    path = write('{"i":[{"k":"x","n":1.234},{"k":"y","n":"2,5"},{"k":"x","n":1}]}', "t.jsonl")
    expected = {"x": Decimal("2.234"), "y": Decimal("2.5")}
    assert read(path, field="i.k", weight="i.n", decimal=",") == Found(expected)


def test_a_wrong_path_lists_the_right_ones(write):
    with pytest.raises(InputError, match=r"no field 'name' \(the first records have id, u\.name\)"):
        read(write('{"id":1,"u":{"name":"x"}}\n', "t.jsonl"), field="name")


def test_chosen_columns(write):
    path = write('{"u":{"a":1,"b":null},"v":{"c":2,"d":3},"w":4}\n', "t.jsonl")
    assert read_columns(path, field="u,v.d").counts == {"u.a": {"1": 1}, "u.b": {}, "v.d": {"3": 1}}


def test_limits(write):
    def nested(depth):
        return write('{"a":1,"b":' + "[" * (depth - 1) + "]" * (depth - 1) + "}", "t.jsonl")

    assert read(nested(128), field="a,b") == Found({})
    for depth in (129, 10**6):
        with pytest.raises(InputError, match="line 1: the JSON passes the limit of 128 levels"):
            read(nested(depth), field="a")
    path = write(json.dumps({"a": 1, "map": {n: {} for n in range(30_000)}}), "t.jsonl")
    with pytest.raises(InputError, match="the paths pass the limit of 20,000"):
        read_columns(path)
    assert read_columns(path, field="a").counts == {"a": {"1": 1}}


def test_the_vector_version_agrees_with_the_scalar_one():
    data = bytes(range(256)) * 2
    for start in range(256):
        first = data[start : start + 32]
        second = bytearray(first)
        second[start % 32] ^= 1
        for size in range(33):
            scalar, vector = vector_results(first + second, 2**size - 1)
            assert scalar == vector and scalar[1] == (size <= start % 32)
