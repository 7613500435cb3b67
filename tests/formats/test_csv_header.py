from decimal import Decimal

import pytest

from hitters.common.errors import InputError, ParameterError
from tests.formats.reading import Found, read, read_columns, read_every_way
from tests.support import scanned

CLEAN = "id,city,note,price\n1,Lyon,a,1234.5\n2,Orléans,b,3.25\n3,Lyon,c,2\n"
SEMICOLONS = CLEAN.replace(",", ";")
SAVED = {
    "semicolons": SEMICOLONS,
    "tabs": CLEAN.replace(",", "\t"),
    "pipes": CLEAN.replace(",", "|"),
    "mark": "\ufeff" + CLEAN,
    "mark and quotes": '\ufeff"id"' + CLEAN[2:],
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr cr lf": CLEAN.replace("\n", "\r\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "cr, and lf in a cell": CLEAN.replace("\n", "\r").replace(",a,", ',"a\nb",'),
    "empty rows": "\n\n" + CLEAN.replace("\n", "\n\n  \n,,,\n"),
    "title": "Sales, by city\n\n" + CLEAN,
    "title that is a name": "Price\n" + CLEAN,
    "padded title": "Sales;;;\n;;;\n" + SEMICOLONS,
    "notes": "Exported,2024-01-31\nBy,the shop\nRows,3\nUnit,euro\nPage,1\n\n" + CLEAN,
    "comments": "# a, b\n# c\n" + CLEAN,
    "group names": "Where,,What,\n" + CLEAN,
    "sep": "sep=;\r\n" + SEMICOLONS,
    "odd sep": "\ufeffsep=^\n" + CLEAN.replace(",", "^"),
    "spaces after commas": CLEAN.replace(",", ", ").replace(" a,", ' "a, b",'),
    "names": CLEAN.replace("city,note,price", " CITY ,note,Price "),
    "empty last column": CLEAN.replace("\n", ",\n"),
    "longer rows": CLEAN.replace("\n", ",,\n").replace("price,,", "price"),
    "decimal commas": SEMICOLONS.replace(".", ","),
    "thousands points": SEMICOLONS.replace(".", ",").replace("1234", "1.234"),
    "thousands spaces": SEMICOLONS.replace(".", ",").replace("1234", "1\u00a0234"),
    "thousands commas": CLEAN.replace("1234.5", '"1,234.5"'),
}


@pytest.mark.parametrize("name", SAVED)
def test_a_table_as_it_is_saved(name, write):
    path = write(SAVED[name], "t.csv")
    expected = Found({"Lyon": Decimal("1236.5"), "Orléans": Decimal("3.25")})
    assert read_every_way(path, field="city", weight="price") == expected
    assert read(path, field=2, weight=4) == expected
    columns = read_columns(path)
    assert [name.lower() for name in columns.counts] == ["id", "city", "note", "price"]
    assert columns.rows == 3


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("tags\na;b\nc;d\n", {"field": "tags"}, ["a;b", "c;d"]),
        ("price\n1,5\n2,5\n", {"field": "price"}, ["1,5", "2,5"]),
        ("1,5;2,5\n3,5;4,5\n", {"field": 2, "header": False}, ["2,5", "4,5"]),
        ("a,b\nx;y;z,1\nu;v;w,2\n", {"field": 1}, ["x;y;z", "u;v;w"]),
        ("name;size, cm\nx;1\ny;2\n", {"field": 1}, ["x", "y"]),
        (",a,b\n0,x,y\n1,z,w\n", {"field": 2}, ["x", "z"]),
        (",a\nx,y\nz,w\n", {"field": 2}, ["y", "w"]),
        ("a,b,c\nx,,\ny,,\nz,u,v\n", {"field": 1}, ["x", "y", "z"]),
        ("a,b\n1,x,y,z\n2,u,v,w\n", {"field": "b"}, ["x", "u"]),
        ("a,b,c\n1\n2\n3\n", {"field": 1}, ["1", "2", "3"]),
        ('a\tb\n"Big" Al\t1\n"x\t2\ny\t3\n', {"field": "a"}, ['"Big" Al', '"x', "y"]),
        ('a\tb\n"x\ty"\t1\n', {"field": "a"}, ["x\ty"]),
        ("a,A\nx,y\n", {"field": "A"}, ["y"]),
        ("a,a\nx,y\n", {"field": 2}, ["y"]),
        ("name,2023,2024\nx,y,z\n", {"field": 2024}, ["z"]),
        ("0,1,2\nx,y,z\n", {"field": 1}, ["x"]),
        ("0,1,2\nx,y,z\n", {"field": '"1"'}, ["y"]),
        ("cafe\u0301,b\nx,y\n", {"field": "CAFÉ"}, ["x"]),
        ('"a\nb",c\nx,y\n', {"field": "a b"}, ["x"]),
        (" , \n,\n\n", {"field": 1, "header": False}, [" ", ""]),
        ("A\nB,C\nD", {"field": 1, "header": False}, ["A", "B", "D"]),
        ('a\n"x,y"\n"z" w\n', {"field": "a"}, ["x,y", "z w"]),
        ("Sales, by city\n\nid,city\n1,x\n2,y\n", {"field": 2}, ["x", "y"]),
        ("Sales, by city\n\nid,city\nu,x\nv,y\n", {"field": "city"}, ["x", "y"]),
        ("By,the shop\n\nname,2023,2024\nx,1,2\ny,3,4\n", {"field": "name"}, ["x", "y"]),
        ("id,city\n\nu,x\nv,y\n", {"field": 2}, ["x", "y"]),
        ("a,,\n1,2,3\n4,5,6\n", {"field": 2}, ["2", "5"]),
        ("a,b\n", {"field": "b"}, []),
        ("a,b", {"field": "b"}, []),
        ("\n\n", {"field": "b"}, []),
    ],
)
def test_what_the_first_rows_mean(text, options, expected, write):
    assert read_every_way(write(text, "t.csv"), **options) == Found(dict.fromkeys(expected, 1))


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("a,b\nx,y\n", {"field": "x"}, "no column 'x'; the columns are a, b$"),
        ("Title\na;b\n1;2\n", {"field": "c"}, "no column 'c'; the columns are a, b$"),
        ("a,b\nx,y\n", {"field": 3}, "no column 3; the columns are a, b$"),
        ("a,b,a\n1,2,3\n", {"field": "a"}, "columns 1 and 3 are named 'a'"),
        ("a,b\n", {"field": "a", "header": False}, "without a header, columns have numbers"),
        ('"a","b"\n"1",x,2\n"2",y,3\n', {"field": "a"}, "'a' may be column 1 or 2"),
    ],
)
def test_a_column_in_doubt_is_refused(text, options, message, write):
    with pytest.raises((ParameterError, InputError), match=message):
        read(write(text, "t.csv"), **options)


def test_each_file_has_its_own_header(write):
    paths = [write("a,b\n1,x\n", "one.csv"), write("B;c;A\nx;0;2\n", "two.csv")]
    assert read(paths, field="b", weight="a").counts == {"x": 3}


def test_a_header_longer_than_the_head(write):
    names = [f"column {number}" for number in range(10_000)]
    path = write(",".join(names) + "\n" + ",".join(map(str, range(10_000))) + "\n", "t.csv")
    assert read_every_way(path, field="column 9999").counts == {"9999": 1}


def test_every_column_has_a_name_of_its_own(write):
    assert list(read_columns(write("a,,a,b\n", "t.csv")).counts) == ["a", "2", "a (3)", "b"]
    assert list(read_columns(write("x,y\n", "t.csv"), header=False).counts) == ["1", "2"]
    assert list(read_columns(write("a,b,c\n1\n", "t.csv"), field="c,a,c").counts) == ["c", "a"]


@pytest.mark.parametrize(
    ("text", "total"),
    [
        ("k,w\nx,1.234\n", "1.234"),
        ('k,w\nx,"1,234"\nx,0.5\n', "1234.5"),
        ("k;w\nx;1,234\nx;0,5\n", "1.734"),
        ("k;w\nx;1.234\nx;0,5\n", "1234.5"),
        ("k;w\nx;1.234\nx;0.5\n", "1.734"),
        ("k;w\nx;1.234\nx;1.000.000\n", "1001234"),
    ],
)
def test_other_weights_settle_the_decimal_mark(text, total, write):
    assert read(write(text, "t.csv"), field="k", weight="w") == Found({"x": Decimal(total)})


@pytest.mark.parametrize("weight", ["1,234", "1.234"])
def test_a_weight_in_doubt_names_the_option(weight, write):
    path = write(f"k;w\nx;7\ny;{weight}\n", "t.csv")
    with pytest.raises(InputError, match=rf"line 3: .*give --decimal \. or --decimal ,: '{weight}"):
        read(path, field="k", weight="w")
    for mark in ".,":
        found = read(path, field="k", weight="w", decimal=mark).counts["y"]
        assert found == (Decimal("1.234") if mark in weight else 1234)


def test_a_short_header_over_rows_of_text(write):
    path = write("name,city\nann,Lyon,a,b,c\nbob,Oslo,d,e,f\neve,Rome,g,h,i\n", "t.csv")
    expected = {"ann": 1, "bob": 1, "eve": 1}
    assert scanned(path, field=1, strict=True) == scanned(path, field="name") == expected
    titled = write("Staff, by city\nname,city,a,b,c\nann,Lyon,a,b,c\n", "u.csv")
    with pytest.warns(UserWarning, match="line 2 is taken for the header"):
        assert scanned(titled, field=1) == {"ann": 1}


def test_rows_above_a_guessed_header_are_not_left_out_in_silence(write):
    path = write("a,1\nb,2\nc,x,y,z,w\nd,4,y,z,w\ne,5,y,z,w\n", "t.csv")
    with pytest.warns(UserWarning, match="line 3 is taken for the header, and 2 above it"):
        assert scanned(path, field=1) == {"d": 1, "e": 1}
