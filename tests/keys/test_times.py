import random
from datetime import datetime, timedelta, timezone
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given
from hypothesis import strategies as st

import hitters
from hitters import Exact, Windows
from hitters.common.errors import InputError, ParameterError
from hitters.keys.times import duration, iso_text


def read(*values, **options):
    """The times, in the order given."""
    windows = Windows(Exact, window="1us", **options)
    windows.update([(value, place) for place, value in enumerate(values)])
    found = {key: each.start for each in windows.windows() for key, _ in each.sketch.most_common()}
    return [found[place].astimezone(timezone.utc) for place in range(len(values))]


def utc(text):
    return datetime.fromisoformat(text).replace(tzinfo=timezone.utc)


@pytest.mark.parametrize(
    "text",
    [
        "2024-01-31T15:04:05Z",
        "2024-01-31t15:04:05z",
        " 2024-01-31 15:04:05 ",
        "2024-01-31T16:04:05+01:00",
        "2024-01-31T09:34:05-0530",
        "2024-01-31 17:04:05+02",
        "2024-01-31 16:04:05 +0100 CET",
        "2024-01-31 15:04:05 UTC",
        "2024-01-31 17:04:05 GMT+2",
        "2024-01-31 15:04:05,000",
        "2024/1/31 15:04:05",
        "2024.01.31 15:04:05",
        "2024-Jan-31 15:04:05",
        "20240131T150405Z",
        "20240131150405",
        "31/Jan/2024:16:04:05 +0100",
        "[31/Jan/2024:07:04:05 -0800]",
        "Wed, 31 Jan 2024 15:04:05 GMT",
        "Wed Jan 31 15:04:05 +0000 2024",
        "Wed Jan 31 15:04:05 UTC 2024",
        "[Wed Jan 31 15:04:05.000000 2024]",
        "January 31st, 2024 at 3:04:05 pm",
        "Jan 31, 2024, 3:04:05\u202fPM",
        "31 January 2024 15:04:05",
        "31-Jan-24 3:04:05 p.m.",
        "31/01/2024 15:04:05",
        "1/31/24 3:04:05 PM",
        "31.01.2024 15:04:05",
        "31-01-2024 15:04:05",
        "1706713445",
        "1706713445.000000000",
        "1706713445000",
        "1706713445000000",
        "1706713445000000999",
        1706713445,
        1706713445.0,
        1706713445000000000,
        datetime(2024, 1, 31, 16, 4, 5, tzinfo=timezone(timedelta(hours=1))),
    ],
)
def test_spellings(text):
    assert read(text) == [utc("2024-01-31 15:04:05")]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("2024-02-29", "2024-02-29"),
        ("01.02.2024", "2024-02-01"),
        ("5 Jan 2024", "2024-01-05"),
        ("3/3/24 12:30 AM", "2024-03-03 00:30"),
        ("3/3/24 12:30 PM", "2024-03-03 12:30"),
        ("2024-01-31T24:00:00", "2024-02-01"),
        ("2016-12-31T23:59:60Z", "2016-12-31 23:59:59"),
        ("2024-01-31T15:04:05.123456789Z", "2024-01-31 15:04:05.123456"),
        ("-1.25", "1969-12-31 23:59:58.750"),
        ("0", "1970-01-01"),
        ("1706713445123.5", "2024-01-31 15:04:05.123500"),
        ("9999-12-31 23:59:59", "9999-12-31 23:59:59"),
    ],
)
def test_edges(text, expected):
    assert read(text) == [utc(expected)]


@pytest.mark.parametrize(
    "text",
    [
        *("", "-", "soon", "2023-02-29", "2024-13-01", "2024-04-31", "2024-00-10", "2024-01"),
        *("2024-01-31 25:00", "2024-01-31 12:61", "2024-01-31 13:00 PM", "2024-01-31 12"),
        *("2024-01-31x", "13/13/2024", "1.7e9", "9" * 19, "1" * 25, "12:00:01", "0000-01-01"),
    ],
)
def test_what_is_no_time(text):
    with pytest.raises(InputError, match="not a time"):
        read(text)


@pytest.mark.parametrize(
    ("texts", "cause"),
    [
        (["1/2/2024"], "could be swapped"),
        (["24-01-31"], "could be swapped"),
        (["13/1/2024", "1/13/2024"], "some dates have the day first"),
        (["45322.5"], "spreadsheet's day"),
        (["20240131"], "or a date"),
        (["2024-01-31 10:00 CST"], "give one with timezone"),
    ],
)
def test_doubt_brings_a_message(texts, cause):
    with pytest.raises(InputError, match=cause):
        read(*texts)


def test_an_earlier_time_settles_a_doubt():
    assert read("13/1/2024", "1/2/2024")[1] == utc("2024-02-01")
    assert read("1/13/2024", "1/2/2024")[1] == utc("2024-01-02")
    assert read("7", "45322")[1] == utc("1970-01-01 12:35:22")


@pytest.mark.parametrize("threads", [1, 4])
def test_any_record_of_a_file_settles_a_doubt(write, tiny_chunks, threads):
    def days(rows):
        path = write("day,key\n" + "".join(f"{row},a\n" for row in rows), "days.csv")
        options = {"time": "day", "field": "key", "threads": threads}
        windows = hitters.scan(path, sketch=Windows(window="1d"), **options)
        return [f"{each.start:%m-%d}" for each in windows.windows()]

    assert days(["1/2/24"] * 30 + ["13/2/24"]) == ["02-01", "02-13"]
    assert days(["1/2/24"] * 30 + ["2/13/24"]) == ["01-02", "02-13"]
    with pytest.raises(InputError, match=r"line 2: the day and the month could be swapped.*1/2/24"):
        days(["1/2/24"] * 30)
    with pytest.raises(InputError, match="some dates have the day first"):
        days(["1/2/24", "13/2/24", "2/13/24"])


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("2024-01-31 15:04:05 key", "2024-01-31 15:04:05"),
        ("2024-01-31 16:04:05 +0100 key", "2024-01-31 15:04:05"),
        ("2024-01-31 15:04:05 -12 key", "2024-01-31 15:04:05"),
        ("2024-01-31T15:04:05 -12 key", "2024-01-31 15:04:05"),
        ("2024-01-31 15:04:05 INFO key", "2024-01-31 15:04:05"),
        ("[31/Jan/2024:16:04:05 +0100] key", "2024-01-31 15:04:05"),
        ("2024-01-31 key", "2024-01-31"),
        ("1706713445 key", "2024-01-31 15:04:05"),
        ("12 key", "1970-01-01 00:00:12"),
    ],
)
@pytest.mark.filterwarnings("ignore:the times in field 1 have no time of day")
def test_a_time_runs_on_over_blanks(write, line, expected):
    (only,) = hitters.scan(write(line), sketch=Windows(window="1s"), time=1, field=1).windows()
    assert only.start == utc(expected)


def test_lines_that_start_alike_have_their_own_times(write):
    path = write("2024-01-31 10:00:00 a\n2024-01-31 11:00:00 a\n2024-01-31\n")
    windows = hitters.scan(path, sketch=Windows(window="1h"), time=1, field=1)
    assert [each.start.hour for each in windows.windows()] == [0, 10, 11]


def test_syslog_has_the_latest_year_that_is_not_the_future(write):
    now = datetime.now(timezone.utc).replace(microsecond=0)
    moments = [now - timedelta(days=days) for days in (300, 100, 0)]
    path = write("".join(f"{m:%b} {m.day:2} {m:%H:%M:%S} 2001 sshd\n" for m in moments))
    windows = hitters.scan(path, sketch=Windows(window="1s"), time=1, field=5)
    assert [each.start for each in windows.windows()] == moments


@pytest.mark.parametrize(
    "pattern",
    [
        None,
        "%d/%m/%Y %H:%M:%S",
        "%m/%d/%y %I:%M:%S %p",
        "%A, %B %d %Y %T.%f %z",
        "%Y%m%d%H%M%S",
        "%Y-%j %R:%S 100%%",
    ],
)
def test_formats_agree_with_strftime(pattern):
    rng = random.Random(1)
    moments = [utc("1970-01-01") + timedelta(seconds=rng.randrange(3 * 10**9)) for _ in range(300)]
    texts = [each.strftime(pattern) if pattern else each.isoformat() for each in moments]
    assert read(*texts, time_format=pattern) == moments


@pytest.mark.parametrize(
    ("value", "unit", "expected"),
    [
        ("45322.62783564815", "excel", "2024-01-31 15:04:05"),
        ("45322,5", "excel", "2024-01-31 12:00"),
        (45322.5, "excel", "2024-01-31 12:00"),
        ("45322", "s", "1970-01-01 12:35:22"),
        ("1500", "ms", "1970-01-01 00:00:01.500"),
        (1500, "us", "1970-01-01 00:00:00.001500"),
        ("1500", "ns", "1970-01-01 00:00:00.000001"),
    ],
)
def test_numbers_with_a_unit(value, unit, expected):
    assert read(value, time_format=unit) == [utc(expected)]


@pytest.mark.parametrize("name", ["Europe/Paris", "America/Sao_Paulo", "Australia/Lord_Howe"])
def test_local_times_agree_with_zoneinfo(name):
    moments = [datetime(2017, 1, 1) + timedelta(minutes=197 * step) for step in range(2700)]
    expected = [each.replace(tzinfo=ZoneInfo(name)).astimezone(timezone.utc) for each in moments]
    assert read(*moments, timezone=name) == expected


def test_an_offset_in_the_text_counts_before_the_zone():
    assert read("2024-01-31T12:00Z", "2024-01-31 12:00 IST", timezone="+05:30") == [
        utc("2024-01-31 12:00"),
        utc("2024-01-31 06:30"),
    ]


@given(st.lists(st.sampled_from([*"0123456789" * 2, *"-/.:, T+Z[", "Jan", "PM", "Mon", "2024"])))
def test_any_text_is_a_time_or_an_error(pieces):
    for time_format in (None, "%d %b %Y %H%z", "excel"):
        try:
            assert 1 <= read("".join(pieces), time_format=time_format)[0].year <= 9999
        except InputError as error:
            assert repr("".join(pieces)[:60]) in str(error)


def test_durations():
    given = ["90s", "1m30s", "1.5 min", timedelta(seconds=90), "90000ms"]
    assert {duration("window", each) for each in given} == {90 * 10**6}
    for bad in ["", "1", "1M", "1y", "-1s", "0s", "1e3s", "99999999999w"]:
        with pytest.raises(ParameterError, match="window must be"):
            duration("window", bad)


def test_bad_formats_and_zones():
    for options in [{"time_format": "%Q"}, {"time_format": "YYYY"}, {"timezone": "../x"}]:
        with pytest.raises(ParameterError):
            Windows(window="1m", **options)


def test_iso_text():
    assert iso_text(utc("2024-01-31 15:04:05")) == "2024-01-31T15:04:05Z"


def test_a_zones_name_in_a_field_of_its_own_is_not_taken_for_utc(write):
    def hours(*words, **options):
        path = write("".join(f"2024-07-31 10:00:00 {word} a\n" for word in words))
        windows = hitters.scan(path, sketch=Windows(window="1h", **options), time=1, field=4)
        return [(each.start, each.sketch.total()) for each in windows.windows()]

    for name in ("CEST", "PDT"):
        with pytest.raises(InputError, match=f"line 1: a zone's short name.*10:00:00 {name}'"):
            hours(name, name)
    assert hours("CEST", timezone="Europe/Paris") == [(utc("2024-07-31 08:00"), 1)]
    for words in (["GET"], ["west"], ["EST-1"], ["WEST", "NORTH"], ["NORTH", "WEST"]):
        assert hours(*words) == [(utc("2024-07-31 10:00"), len(words))]


def time_of_line(write, line, **options):
    sketch = Windows(window="1s", **options)
    (only,) = hitters.scan(write(line), sketch=sketch, time=1, field=1).windows()
    return only.start.astimezone(timezone.utc)


@pytest.mark.parametrize(
    "word",
    [
        *("pm1", "z1", "ut1", "gm-db", "gm", "z", "am_2", "pm-db", "pm.example.com", "p.mail.org"),
        *("utc-01", "gmt2", "Z9", "UTC_a", "PM2", "-1200ms", "+01:00x", "-03s", "-12"),
    ],
)
def test_a_word_ends_before_it_is_a_zone_or_pm(write, word):
    for stamp in ("Mar  2 09:00:01", "Sat Mar  2 09:00:01", "2024-03-02 09:00:01"):
        found = time_of_line(write, f"{stamp} {word} sshd", timezone="+05:00")
        assert f"{found:%m-%d %T}" == "03-02 04:00:01"


@pytest.mark.parametrize(
    "stamp",
    [
        *("Sat Mar  2 09:00:01 -03 2024", "Sat Mar  2 01:00:01 -11 2024"),
        *("Sat Mar  2 17:45:01 +0545 2024", "Sat  2 Mar 09:00:01 -03 2024"),
        *("Sat 02 Mar 2024 09:00:01 AM -03", "2024-03-02 20:00:01 +08"),
        *("[2024-03-02 12:00:01 PM UTC]", "2024-03-02 12:00:01 UT", "2024-03-02 14:00:01 GMT+2:"),
    ],
)
def test_a_zone_in_a_field_of_its_own(write, stamp):
    assert time_of_line(write, f"{stamp} key", timezone="+05:00") == utc("2024-03-02 12:00:01")


def test_a_zones_name_tells_the_repeated_hour_apart(write):
    paris = {"timezone": "Europe/Paris"}
    for name, hour in (("CEST", "00"), ("CET", "01"), ("INFO", "00")):
        text, expected = f"2024-10-27 02:30:00 {name}", utc(f"2024-10-27 {hour}:30")
        assert read(text, **paris) == read(text, time_format="%F %T %Z", **paris) == [expected]
        assert time_of_line(write, f"{text} key", **paris) == expected
        assert time_of_line(write, f"Sun Oct 27 02:30:00 {name} 2024 key", **paris) == expected
    assert read("2024-11-03 01:30 EST", timezone="America/New_York") == [utc("2024-11-03 06:30")]


@pytest.mark.parametrize(
    "date",
    [
        *("260302", "081109", "250399", "122599", "202603", "2026061", "02032026", "2026030209"),
        *("260302091000", "20260302091000123"),
    ],
)
def test_a_date_without_separators_is_not_taken_for_seconds(write, date):
    with pytest.raises(InputError, match="say which with"):
        time_of_line(write, f"{date} 091000 7 INFO up")


@pytest.mark.parametrize(
    ("text", "time", "window", "note"),
    [
        ("Date,Time,k\n2026-03-02,09:10:00,a\n", "Date", "1h", "midnight; try `time` Date,Time"),
        ("k,day\na,20 March 2026\n", "day", "12h", "all of them are at midnight"),
        ("k,day\na,2026-03-02\n", None, "1h", "all of them are at midnight"),
        ("Date,Time,k\n2026-03-02,09:10:00,a\n", "Date,Time", "1h", None),
        ("Date,Time,k\n2026-03-02,09:10:00,a\n", "Date", "1d", None),
        ("k,at\na,2026-03-02 00:00:00\n", "at", "1h", None),
        ("k,at\na,1772409600\n", "at", "1h", None),
    ],
)
def test_short_windows_of_dates_bring_a_note(write, text, time, window, note):
    notes = hitters.read(write(text, "a.csv"), time=time).top("k", window=window).notes
    assert [each.endswith(note) for each in notes] == [True] * bool(note)


def test_so_does_a_typed_column_of_dates(tmp_path):
    import pyarrow as pa
    import pyarrow.parquet as pq

    moment = datetime(2026, 3, 2)
    pq.write_table(pa.table({"day": [moment.date()], "at": [moment]}), tmp_path / "a.parquet")
    table = hitters.read(tmp_path / "a.parquet")
    assert "no time of day" in table.top("at", time="day", window="1h").notes[0]
    assert not table.top("day", time="at", window="1h").notes
